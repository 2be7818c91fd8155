using System.Net;
using Siit.Api.Rules;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;
using Siit.Operator.Bgp;
using Siit.Relay.Announcing;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Benchmarks.Suites;

/// <summary>Three relays behind a BIRD router, with the sidecar's own configuration and default BFD timers. One is lost.</summary>
internal sealed class FailoverSuite : ISuite
{
    private const string Contender = "siit, BGP with BFD";

    private static readonly (Measure Measure, Action<AnycastSite, RelayProcess> Fail)[] Failures =
    [
        (new("SIGTERM", "ms"), (_, relay) => relay.Stop()),
        (new("SIGKILL", "ms"), (_, relay) => relay.Stop(Signal.Kill)),
        (new("Link cut", "ms"), (site, _) => site.Cut(site.Nodes[0])),
    ];

    public string Name => "failover";

    public string Title => "Longest gap in a flow";

    public IEnumerable<ITarget> Targets => Failures.Select(failure => new LimitTarget(failure.Measure, Contender, Under: 1000));

    public Figures Run(Plan plan)
    {
        var figures = new Figures();
        for (var round = 0; round < plan.Repeats; round++)
        {
            foreach (var (measure, fail) in Failures)
                figures.Add(measure, Contender, Gap(fail).TotalMilliseconds);
        }
        return figures;
    }

    private static TimeSpan Gap(Action<AnycastSite, RelayProcess> fail)
    {
        using var site = new AnycastSite(nodes: 3);
        var router = Bird.StartRouter(site.Router, site.NodeAddresses, "bfd;");
        var relays = site.Nodes.Select(StartRelay).ToList();
        WaitForRoutes(site, site.NodeAddresses);

        // Until both ends have agreed on them, BFD runs on its slow initial timers.
        Wait.Until(() => router.Ask("show bfd sessions").Split('\n').Count(line => line.Contains(" Up ") && line.Contains("0.600")) == 3, "BFD");
        _ = new EchoServer(site.Server, ServerIPv6);

        return Heartbeats.LongestGap(site.Client, ServerIPv4, during: () =>
        {
            fail(site, relays[0]);
            WaitForRoutes(site, site.NodeAddresses.Skip(1));
        });
    }

    private static RelayProcess StartRelay(Host node)
    {
        var bgp = AnnounceRules.Judge(
            new() { LocalASN = 64512, Peers = [new() { Address = AnycastSite.RouterAddress, Asn = 64500, Bfd = new() }] });
        var configuration = new BirdConfiguration(bgp.Value!, Anycast.DeviceFor("siit-default"));
        var description = new SpeakerNode(node.Name, [], [IPAddress.Parse(AnycastSite.AddressOf(node))]);
        _ = new Bird(node, configuration.Write(description, configuration.NeighboursOf(description, node.Lab.Folder)));
        return RelayProcess.Start(node, Manifests(), "--drain-seconds", "1");
    }

    private static void WaitForRoutes(AnycastSite site, IEnumerable<string> nodes)
    {
        site.Router.WaitForNextHops(Pool, nodes);
        site.Router.WaitForNextHops(Prefix, nodes);
    }
}
