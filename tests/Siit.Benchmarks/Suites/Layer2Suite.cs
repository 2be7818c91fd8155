using Siit.Benchmarks.Loads;
using Siit.Relay.Layer2;
using Siit.TestKit;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using Siit.Translation.Addresses;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Benchmarks.Suites;

/// <summary>Three relays on a flat network, with no API server. The one that answers for the address is lost.</summary>
internal sealed class Layer2Suite() : GapSuite("layer2", "Longest gap, layer 2")
{
    private const string Lan = AnycastSite.Lan;

    protected override TimeSpan Gap(string datapath, Failure fail)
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
            fail(site, site.Nodes[owner], relays[owner]);
            Wait.Until(() => site.Router.NeighbourOf(ServerIPv4) != macs[owner], "the new owner");
        });
    }
}
