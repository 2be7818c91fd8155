using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;
using Siit.Relay.Layer2;
using Siit.TestKit;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using Siit.Translation.Addresses;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Benchmarks.Suites;

/// <summary>Three relays on a flat network, with no API server. The one that answers for the address is lost.</summary>
internal sealed class Layer2Suite : ISuite
{
    private const string Lan = AnycastSite.Lan;

    private static readonly (Measure Measure, Action<AnycastSite, int, RelayProcess> Fail)[] Failures =
    [
        (new("SIGTERM", "ms"), (_, _, relay) => relay.Stop()),
        (new("SIGKILL", "ms"), (_, _, relay) => relay.Stop(Signal.Kill)),
        (new("Link cut", "ms"), (site, owner, _) => site.Cut(site.Nodes[owner])),
    ];

    public string Name => "layer2";

    public string Title => "Longest gap, layer 2";

    public IEnumerable<ITarget> Targets =>
        from relay in (SiitRelay[])[SiitRelay.Kernel, SiitRelay.Tun]
        from failure in Failures
        select new LimitTarget(failure.Measure, relay.Name, Under: 1000);

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        for (var round = 0; round < plan.Repeats; round++)
        {
            foreach (var relay in plan.Contenders.OfType<SiitRelay>())
            {
                foreach (var (measure, fail) in Failures)
                    figures.Add(measure, relay.Name, Gap(relay.Datapath, fail).TotalMilliseconds);
            }
        }

        return figures;
    }

    private static TimeSpan Gap(string datapath, Action<AnycastSite, int, RelayProcess> fail)
    {
        using var site = new AnycastSite(nodes: 3).Flatten();

        // The pod has to be on another node than the one that is lost.
        var macs = site.Nodes.Select(node => node.MacOn(Lan)).ToList();
        var owner = macs.IndexOf(new Election(macs).WinnerOf(IPv4Address.Parse(ServerIPv4))!);
        var host = site.Nodes[(owner + 1) % site.Nodes.Count];
        _ = new EchoServer(site.AddPod(host), AnycastSite.PodAddressOn(host));

        var manifests = Manifest.Prefix("default", [$"prefix: {Prefix}", .. FlatNetwork.Spec]) +
            Manifest.Mapping("web", ServerIPv4, AnycastSite.PodAddressOn(host));
        var relays =
            site.Nodes.Select(node => RelayProcess.Start(node, manifests, "--datapath", datapath, "--drain-seconds", "1")).ToList();
        Wait.Until(() => relays.All(relay => relay.Scrape().Sum("siit_layer2_members") == relays.Count), "the election");
        Wait.Until(() => site.Client.Run("ping", "-c", "1", "-W", "1", ServerIPv4).ExitCode == 0, "the gateway");
        Wait.Until(() => site.Router.NeighbourOf(ServerIPv4) == macs[owner], "the owner");

        return Heartbeats.LongestGap(site.Client, ServerIPv4, during: () =>
        {
            fail(site, owner, relays[owner]);
            Wait.Until(() => site.Router.NeighbourOf(ServerIPv4) != macs[owner], "the new owner");
        });
    }
}
