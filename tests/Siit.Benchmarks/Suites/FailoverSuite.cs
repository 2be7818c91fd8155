using System.Net;
using Siit.Api.Rules;
using Siit.Benchmarks.Loads;
using Siit.Operator.Agents.Announcing.Bgp;
using Siit.Relay.Announcing;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Benchmarks.Suites;

/// <summary>Three relays behind a BIRD router, with the sidecar's configuration and default timers. One is lost.</summary>
internal sealed class FailoverSuite() : GapSuite("failover", "Longest gap, BGP with BFD")
{
    protected override TimeSpan Gap(string datapath, Failure fail)
    {
        using var site = new AnycastSite(nodes: 3);
        var router = Bird.StartRouter(site.Router, site.NodeAddresses, "bfd;");
        var relays = site.Nodes.Select(node => StartRelay(node, datapath)).ToList();
        WaitForRoutes(site, site.NodeAddresses);

        // Until both ends have agreed on them, BFD runs on its slow initial timers.
        Wait.Until(() => router.Ask("show bfd sessions").Split(" 0.600").Length - 1 == site.Nodes.Count, "BFD");
        _ = new EchoServer(site.Server, ServerIPv6);

        return Heartbeats.LongestGap(site.Client, ServerIPv4, during: () =>
        {
            fail(site, site.Nodes[0], relays[0]);
            WaitForRoutes(site, site.NodeAddresses.Skip(1));
        });
    }

    private static RelayProcess StartRelay(Host node, string datapath)
    {
        var bgp = AnnounceRules.Judge(
            new() { LocalASN = 64512, Peers = [new() { Address = AnycastSite.RouterAddress, Asn = 64500, Bfd = new() }] });
        var configuration = new BirdConfiguration(bgp.Value!, Anycast.DeviceFor("siit-default"));
        var description = new SpeakerNode(node.Name, [], [IPAddress.Parse(AnycastSite.AddressOf(node))]);
        var peer = configuration.Bgp.Peers[0];
        Neighbour router = new("peer1", peer, new(Local: null, peer.Address), Password: null, Fault: null);
        _ = new Bird(node, configuration.Write(description, [router]));
        return RelayProcess.Start(node, Manifests(), "--datapath", datapath, "--drain-seconds", "1");
    }

    private static void WaitForRoutes(AnycastSite site, IEnumerable<string> nodes)
    {
        site.Router.WaitForNextHops(Pool, nodes);
        site.Router.WaitForNextHops(Prefix, nodes);
    }
}
