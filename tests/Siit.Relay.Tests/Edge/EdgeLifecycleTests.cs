using Siit.Relay.Tests.Node;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Edge;

public sealed class EdgeLifecycleTests : EdgeLab
{
    private static readonly string SharedAndDedicated = App + Manifest.Mapping("extra", "192.0.2.20", "2001:db8:12:a::20");

    [Fact]
    public void A_stop_leaves_the_host_as_it_was()
    {
        // Someone else's rule, which the kernel keeps with its host bits.
        Pod.Sh("ip -6 rule add from 2001:db8:99::1/64 lookup 99");
        var (state, rules) = (NetworkState.Of(Pod), RulesOf(Pod));
        var edge = StartEdge(Pod, SharedAndDedicated, "--mapping", "app", "extra");
        Assert.NotEqual(rules, RulesOf(Pod));

        Assert.Equal(0, edge.Stop().ExitCode);

        NetworkState.WaitFor(state, Pod);
        Assert.Equal(rules, RulesOf(Pod));
    }

    [Fact]
    public void Cleanup_removes_what_a_crash_left()
    {
        var rules = RulesOf(Pod);
        StartEdge(Pod, SharedAndDedicated, "--mapping", "app", "extra").Stop(Signal.Kill);

        Assert.Contains(Device, Pod.Run(Product.Siit, "cleanup").Checked());

        Assert.Equal(rules, RulesOf(Pod));
        Assert.Empty(IPv4AddressesOf(Pod));
    }

    [Fact]
    public void Cleanup_removes_rules_that_have_outlasted_the_device()
    {
        var rules = RulesOf(Pod);
        StartEdge(Pod, App, "--mapping", "app").Stop(Signal.Kill);
        Pod.Sh($"ip link delete {Device}");

        Pod.Run(Product.Siit, "cleanup").Checked();

        Assert.Equal(rules, RulesOf(Pod));
    }

    [Fact]
    public void It_takes_over_the_rules_of_version_0_1_and_hands_back_rules_that_it_knows()
    {
        var edge = StartRelays();
        _ = new EchoServer(Pod, AppIPv4);
        var connection = Client.ConnectTcp(AppIPv4);
        var running = RulesOf(Pod) + Pod.Sh("ip -6 route show table all proto 77");

        edge.Stop(Signal.User2);

        var left = Pod.Sh("ip -N -6 rule show priority 7756").TrimEnd().Split('\n');
        Assert.All(left, rule => Assert.Contains("proto 77", rule));
        Pod.Sh($"""
            ip -6 route add default dev {Device} table 7756 proto 77 metric 1
            ip -6 rule add priority 0 fwmark 0x77560000 lookup 7756 protocol 77
            ip -6 rule add priority 0 lookup local protocol static; ip -6 rule delete priority 0 lookup local protocol kernel
            ip -6 rule add priority 0 lookup local protocol kernel; ip -6 rule delete priority 0 lookup local protocol static
            ip -6 rule delete priority 7756 ipproto 6
            ip -6 rule add priority 7756 iif lo to {DataCentre.Prefix} ipproto 6 unreachable protocol 77
            """);
        StartEdge(Pod, App, "--mapping", "app");

        Assert.Equal(running, RulesOf(Pod) + Pod.Sh("ip -6 route show table all proto 77"));
        connection.Echo();
    }

    [Fact]
    public void A_connection_outlives_a_crash_although_its_peer_keeps_sending()
    {
        var edge = StartRelays();
        _ = new EchoServer(Pod, AppIPv4);
        var connection = Client.ConnectTcp(AppIPv4);
        connection.Echo();
        var (rules, wire) = (RulesOf(Pod), new PacketTap(Pod, Node));

        edge.Stop(Signal.Kill);
        connection.Send([42]);
        wire.Receive(packet => packet[^1] == 42);
        StartEdge(Pod, App, "--mapping", "app");

        Assert.Equal(1, connection.Receive(new byte[1]));
        connection.Echo(100_000);
        Assert.Equal(rules, RulesOf(Pod));
    }

    [Fact]
    public void It_follows_the_links_mtu_and_puts_back_what_is_deleted()
    {
        StartRelays();
        _ = new EchoServer(Client, ClientIPv4);
        var rules = RulesOf(Pod);

        TestKit.Labs.Lab.SetMtu(Pod, Node, 1400);
        Pod.Sh($"ip link delete {Device}; ip -6 rule delete priority 7756 ipproto 58; nft flush ruleset");

        Wait.Until(() => RulesOf(Pod) == rules && Pod.PathMtuTo(ClientIPv4) == 1380, () => $"the repair:\n{RulesOf(Pod)}");
        Pod.ConnectTcp(ClientIPv4).Echo(100_000);
    }

    [Fact]
    public void A_device_that_was_taken_down_comes_back_with_its_own_settings()
    {
        StartRelays();
        _ = new EchoServer(Client, ClientIPv4);
        string State() => Pod.Sh($"ip route; sysctl net.ipv4.conf.{Device}.forwarding net.ipv4.conf.{Device}.accept_local") +
            Pod.Netlink.Links.Get(Device).Mtu;
        var before = State();

        Pod.Sh($"ip link set {Device} down");

        Wait.Until(() => State() == before, () => $"the repair:\n{State()}");
        Pod.ConnectTcp(ClientIPv4).Echo();
    }

    [Fact]
    public void Without_a_route_to_the_prefix_it_is_unready_and_says_why()
    {
        var edge = StartEdge(Pod, App, "--mapping", "app");

        Pod.Sh("ip -6 route delete default");

        Wait.Until(() => !edge.IsReady, "the relay to notice");
        Assert.Contains("needs an IPv6 route", edge.Get("/readyz")!.Body);
    }

    [Fact]
    public void A_successor_that_shares_no_address_takes_the_steering_away()
    {
        StartEdge(Pod, App, "--mapping", "app").Stop(Signal.Kill);
        Assert.Contains(Device, Pod.Sh("nft list tables"));

        StartEdge(Pod, Manifest.Mapping("app", AppIPv4, "2001:db8:12:a::99"), "--mapping", "app");

        Assert.DoesNotContain(Device, Pod.Sh("nft list tables"));
    }

    [Fact]
    public void A_reload_changes_the_address_and_a_bad_one_changes_nothing()
    {
        var moved = Manifest.Mapping("app", "192.0.2.30", AppIPv6);
        var edge = StartEdge(Pod, App, "--mapping", "app");
        StartBorder(moved);
        _ = new EchoServer(Pod, "0.0.0.0");

        edge.Reload(Prefix + moved);
        edge.Reload(Prefix, result: "failure");
        var tooLarge = Manifest.Mapping("app", "10.0.0.0/16", "2001:db8:9::/112");
        edge.Reload(Manifest.Prefix("default", "prefix: 2001:db8:47::/96") + tooLarge, result: "failure");

        Assert.Equal(["192.0.2.30"], IPv4AddressesOf(Pod));
        Assert.True(edge.IsReady);
        Client.ConnectTcp("192.0.2.30").Echo();
    }

    [Theory]
    [InlineData("--mapping nobody", 1, "--mapping nobody: the manifests have no such mapping")]
    [InlineData("--mapping app --segment eth9", 1, "Cannot find link eth9")]
    [InlineData("--mapping large", 1, "serve it with --segment")]
    [InlineData("--hairpin", 2, "Give -f and --mapping, or --clat")]
    [InlineData("--clat 64:ff9b::/96", 2, "--clat cannot be combined with --filename")]
    public void A_start_that_fails_says_why_and_leaves_nothing(string flags, int exitCode, string cause)
    {
        var manifests = Manifest.Prefix("default", $"prefix: {DataCentre.Prefix}") + App +
            Manifest.Mapping("large", "10.0.0.0/16", "2001:db8:9::/112");

        var result = Pod.Run([Product.Siit, "edge", "-f", RelayProcess.Save(Pod, manifests), .. flags.Split(' ')]);

        Assert.Contains(cause, result.Error);
        Assert.Equal(exitCode, result.ExitCode);
        Assert.Null(Pod.Netlink.Links.Find(Device));
    }

    [Fact]
    public void A_second_relay_is_refused_and_the_first_is_unharmed()
    {
        StartRelays();
        _ = new EchoServer(Client, ClientIPv4);

        var second = LaunchEdge(Pod, App, "--mapping", "app", "--listen", "[::1]:9465").Process.WaitForExit();

        Assert.Contains("The name is taken", second.Error);
        Pod.ConnectTcp(ClientIPv4).Echo();
    }

    private static string RulesOf(Host host) => host.Sh("ip rule; ip -6 rule; ip -6 neighbour show proxy; nft list ruleset");
}
