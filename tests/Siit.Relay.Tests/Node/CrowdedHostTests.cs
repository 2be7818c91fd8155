using System.Text.RegularExpressions;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Node;

/// <summary>Other programs' links and routes, in great numbers and always changing.</summary>
public sealed class CrowdedHostTests : IDisposable
{
    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Among_thousands_of_changing_links_it_starts_is_examined_restarts_stops_and_is_cleaned_up_after()
    {
        var manifests = Manifests() + Manifest.Domain("isp", "prefix: 3fff:100::/32", "borderRelayAddress: 198.51.100.1");
        _ = new EchoServer(lab.Server, ServerIPv6);
        lab.Border.Sh("sysctl -w net.ipv4.ip_forward=0 net.ipv6.conf.all.forwarding=0");
        lab.Border.AddIdleLinks(3000);
        lab.Border.ChurnLinks();

        var first = RelayProcess.Start(lab.Border, manifests);
        lab.Client.ConnectTcp(ServerIPv4).Echo();
        Assert.DoesNotContain("skip", lab.Border.Run(Product.Siit, "doctor").Checked());
        first.Stop().Checked();
        Assert.Equal("0", lab.Border.GetSysctl("net/ipv4/ip_forward"));

        RelayProcess.Start(lab.Border, manifests, "--datapath", "kernel").Stop(Signal.Kill);
        RelayProcess.Start(lab.Border, manifests, "--datapath", "kernel").Stop(Signal.Kill);
        Assert.Contains("Removed siit-default", lab.Border.Run(Product.Siit, "cleanup").Checked());

        Assert.Equal(3000, lab.Border.Netlink.Links.List().Count(link => Regex.IsMatch(link.Name, "^(idle|peer)")));
    }

    [Fact]
    public void Changes_to_foreign_routes_and_links_make_it_list_no_routes()
    {
        const int Rounds = 12;
        var relay = lab.StartRelay();
        var trace = Path.Join(lab.Folder, "trace");
        var watcher = Wait.For(() => relay.Process.FindThread("siit-network"), "the thread that watches the network");
        lab.Border.Spawn("strace", "-o", trace, "-p", watcher, "-xx", "-s", "8", "-e", "trace=write,recvfrom").WaitForLog("attached");

        // After the message's length: RTM_GETROUTE, and the flags of a dump.
        int Dumps() => Regex.Count(File.ReadAllText(trace), @"write\(.*\\x1a\\x00\\x05\\x03""");
        int Drains() => Regex.Count(File.ReadAllText(trace), "EAGAIN");
        int Repairs() => Regex.Count(relay.Log, "Set net/ipv4/ip_forward");

        // A foreign change, and then one that the relay must mend: by the second such repair it has acted on all earlier events.
        bool ListsAfterAForeignChange()
        {
            var dumps = Dumps();
            for (var i = 0; i < 2; i++)
            {
                var repairs = Repairs();
                lab.Border.Sh("ip route add blackhole 198.18.1.0/24; ip route del 198.18.1.0/24; sysctl -w net.ipv4.ip_forward=0");
                Wait.Until(() => Repairs() > repairs || Dumps() > dumps, "the relay to look at the host");
            }

            return Dumps() > dumps;
        }

        // The relay's own start causes events too.
        Wait.Until(() => !ListsAfterAForeignChange(), () => $"a foreign change that lists no routes, after {Dumps()} lists");
        var atRest = Dumps();

        for (var round = 0; round < Rounds; round++)
        {
            var drains = Drains();
            lab.Border.Sh($"""
                ip route add 198.51.100.{round} via {ClientIPv4}; ip route add 2001:db8:f00::{round} via {ServerIPv6}
                ip route add {Pool} via {ClientIPv4} metric 32 proto bgp; ip route del {Pool} metric 32
                ip link add pod{round} type veth; ip address add 198.18.0.{round}/32 dev pod{round}
                """);
            Wait.Until(() => Drains() > drains, "the relay to read the notifications");
        }

        Assert.False(ListsAfterAForeignChange());
        Assert.Equal(atRest, Dumps());

        lab.Border.Sh($"ip route del {Pool}");
        relay.Process.WaitForLog("routes were deleted");
        Wait.Until(() => Dumps() > atRest, "the trace to show the look that found the damage");
    }

    [Fact]
    public void Damage_is_found_even_if_its_notification_is_lost_in_a_flood()
    {
        var relay = lab.StartRelay();

        relay.Process.Send(Signal.Stop);
        lab.Border.AddForeignRoutes(20_000, ClientIPv4, ServerIPv6);
        lab.Border.Sh($"ip route del {Prefix}; ip address add {ServerIPv4}/32 dev lo");
        relay.Process.Send(Signal.Continue);

        relay.Process.WaitForLog("1 routes were deleted");
        relay.Process.WaitForLog($"{ServerIPv4} (mapping web) is this host's own address");
    }
}
