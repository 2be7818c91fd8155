using System.Text.RegularExpressions;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.Relay.Tests.Edge;

/// <summary><c>siit edge</c> among other programs' routes, which it must not list at every repair.</summary>
public sealed class CrowdedEdgeTests : EdgeLab
{
    [Fact]
    public void Changes_to_foreign_routes_and_links_make_it_list_no_routes()
    {
        var edge = StartEdge(Pod, App, "--mapping", "app");
        var trace = Path.Join(Lab.Folder, "trace");
        Pod.Spawn("strace", "-f", "-o", trace, "-p", $"{edge.Process.Id}", "-xx", "-s", "8", "-e", "trace=write").WaitForLog("attached");

        // After the message's length: RTM_GETROUTE or RTM_GETNEIGH, and the flags of a dump. Each repair ends with the latter.
        int Dumps() => Regex.Count(File.ReadAllText(trace), @"write\(.*\\x1a\\x00\\x05\\x03""");
        int Repairs() => Regex.Count(File.ReadAllText(trace), @"write\(.*\\x1e\\x00\\x05\\x03""");

        bool ListsAfter(string script)
        {
            var dumps = Dumps();
            Pod.Sh(script);
            var repairs = Repairs();
            Wait.Until(() => Repairs() >= repairs + 2, "a whole repair");
            return Dumps() > dumps;
        }

        // The relay's own start causes events too.
        Wait.Until(() => !ListsAfter("true"), () => $"a repair that lists no routes, after {Dumps()} lists");

        Assert.False(ListsAfter("""
            ip link add other up type veth; ip address add 198.18.0.1/32 dev other
            ip route add blackhole 198.18.1.0/24; ip route del 198.18.1.0/24; ip route add blackhole 2001:db8:f00::/48
            ip route add blackhole default metric 9000 proto bgp
            """));
        Assert.True(ListsAfter("ip route del default table 7756"));
        Assert.Contains(Device, Pod.Sh("ip route show table 7756"));
    }

    [Theory]
    [InlineData("ip -6 route flush table all proto 77")]
    [InlineData("ip route replace blackhole default metric 7756")]
    [InlineData($"ip address del {AppIPv4}/32 dev {Device}")]
    [InlineData($"ip link set {Device} down")]
    public void Lost_routes_are_put_back(string damage) => AssertRoutesReturnAfter(() => Pod.Sh(damage));

    [Fact]
    public void A_deleted_route_is_put_back_even_if_its_notification_is_lost_in_a_flood() => AssertRoutesReturnAfter(() =>
    {
        var batch = Path.Join(Lab.Folder, "routes");
        File.WriteAllLines(batch, Enumerable.Range(0, 20_000).Select(i => $"route add blackhole 198.18.{i / 256}.{i % 256}/32"));
        Pod.Sh($"ip -batch {batch}; ip route del default table 7756");
    });

    private void AssertRoutesReturnAfter(Action damage)
    {
        string Routes() => string.Join('\n', Pod.Sh("ip route show table all proto 77").Split('\n').Order());
        var edge = StartEdge(Pod, App, "--mapping", "app");
        var before = Routes();

        // By the second repair the relay has read the notifications of its own start, and trusts the routes that it remembers.
        for (var repair = 0; repair < 2; repair++)
        {
            Pod.Sh("nft delete table ip6 siit_edge");
            Wait.Until(() => Pod.Run("nft", "list", "table", "ip6", Device).ExitCode == 0, "a repair");
        }

        edge.Process.Send(Signal.Stop);
        damage();
        Assert.NotEqual(before, Routes());
        edge.Process.Send(Signal.Continue);

        Wait.Until(() => Routes() == before, () => $"the routes to return, not {Routes()}");
    }
}
