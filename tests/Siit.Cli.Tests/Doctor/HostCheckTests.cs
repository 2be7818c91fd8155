using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cli.Tests.Doctor;

/// <summary>A healthy border, broken in one way at a time. Where the cure is a command, running it must satisfy the check.</summary>
public sealed class HostCheckTests : IDisposable
{
    private const string ForwardChain =
        "nft add table inet walls; nft add chain inet walls through '{ type filter hook forward priority 0;";

    private readonly DataCentre lab = new();

    public HostCheckTests()
    {
        lab.Border.AddRoute("0.0.0.0/0", ClientIPv4);
        lab.Border.AddRoute("::/0", ServerIPv6);
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_healthy_host_passes_before_its_relay_starts_and_while_it_runs_and_is_left_as_it_was()
    {
        var links = lab.Border.Netlink.Links.List().Select(link => link.Name).ToList();
        WithManifests().Passes();
        Assert.Equal(links, lab.Border.Netlink.Links.List().Select(link => link.Name));

        lab.StartRelay();
        var text = lab.Border.Run(Product.Siit, "doctor").Checked();

        Assert.Equal(
            ["capabilities", "tun", "ebpf", "forwarding", "rp_filter", "accept_ra", "firewall", "mtu", "routes", "flow_table"],
            text.TrimEnd().Split('\n').Select(line => line.StartsWith("ok  ", StringComparison.Ordinal) ? line[6..].Split(' ')[0] : line));
    }

    [Fact]
    public void Without_the_capability()
    {
        Diagnosis diagnosis = new(lab.Border, wrapper: Diagnosis.Without("-net_admin"));

        Assert.Contains("NET_ADMIN", diagnosis.Says("capabilities", "fail", "lacks CAP_NET_ADMIN"));
        Assert.Contains("CAP_NET_ADMIN", diagnosis.Says("tun", "fail", "Operation not permitted"));
        diagnosis.Says("firewall", "skip", "Operation not permitted");
    }

    [Fact]
    public void Without_the_TUN_driver() =>
        Assert.Contains("modprobe tun", AfterMounting("-t tmpfs none /dev/net").Says("tun", "fail", "Cannot open /dev/net/tun"));

    [Fact]
    public void Without_eBPF() => Assert.Contains(
        "CAP_BPF", new Diagnosis(lab.Border, wrapper: Diagnosis.Without("-bpf,-sys_admin")).Says("ebpf", "warn", "no kernel fast path"));

    [Fact]
    public void With_a_device_that_a_crash_left()
    {
        RelayProcess.Start(lab.Border, Manifests(), "--datapath", "kernel").Stop(Signal.Kill);

        Assert.Contains("siit cleanup", new Diagnosis(lab.Border).Says("ebpf", "warn", "siit-default has no process"));
    }

    [Fact]
    public void Forwarding_that_is_off_fails_unless_a_relay_could_switch_it_on()
    {
        lab.Border.SetSysctl("net/ipv4/ip_forward", "0");

        new Diagnosis(lab.Border).Says("forwarding", "warn", "IPv4 forwarding is off");
        AfterMounting("-o bind,ro /proc/sys /proc/sys").Says("forwarding", "fail", "may not switch it on");
    }

    [Theory]
    [InlineData("sysctl -w net.ipv4.ip_forward=0", "forwarding", "fail", "IPv4 forwarding was switched off")]
    [InlineData("sysctl -w net.ipv6.conf.all.forwarding=0", "forwarding", "fail", "IPv6 forwarding was switched off")]
    [InlineData("sysctl -w net.ipv4.conf.siit-default.rp_filter=1", "rp_filter", "fail", "siit-default is strict")]
    [InlineData("sysctl -w net.ipv4.conf.siit-default.forwarding=0", "forwarding", "fail", "leaves siit-default is not forwarded")]
    [InlineData("sysctl -w net.ipv6.conf.siit-default.disable_ipv6=1", "forwarding", "fail", "IPv6 is disabled on siit-default")]
    public void Broken_under_a_relay_that_cannot_mend_it(string damage, string check, string outcome, string finding)
    {
        lab.StartRelay().Process.Send(Signal.Stop);

        AssertFoundAndCured(damage, check, outcome, finding, () => WithManifests());
    }

    [Theory]
    [InlineData($"ip address add {ServerIPv4}/32 dev client", "routes", "fail", $"{ServerIPv4} (mapping web) is this host's own address")]
    [InlineData("ip route add local 192.0.2.0/25 dev lo", "routes", "fail", $"{ServerIPv4} (mapping web) is this host's own address")]
    [InlineData("ip route add 203.0.113.128/25 dev siit-default", "routes", "fail", "203.0.113.128/25 is routed into siit-default")]
    [InlineData("ip route add 192.0.2.0/28 via 203.0.113.50", "routes", "fail", "they may loop: it covers mapping web")]
    [InlineData("ip route add 2001:db8:46::a00:0/104 via 2001:db8:12:34::1", "routes", "warn", "takes packets for 2001:db8:46::/96")]
    public void Broken_under_a_running_relay(string damage, string check, string outcome, string finding)
    {
        lab.StartRelay();

        AssertFoundAndCured(damage, check, outcome, finding);
    }

    [Theory]
    [InlineData("sysctl -w net.ipv4.conf.client.forwarding=0", "forwarding", "warn", "arrives on client")]
    [InlineData("sysctl -w net.ipv6.conf.default.disable_ipv6=1", "forwarding", "fail", "IPv6 is disabled")]
    [InlineData("ip address add 198.51.100.1/24 dev server; sysctl -w net.ipv4.conf.client.rp_filter=1", "rp_filter", "warn", "strict")]
    [InlineData("ip route add 10.0.0.0/8 dev server; sysctl -w net.ipv4.conf.all.rp_filter=2", "rp_filter", "warn", "no IPv4 address")]
    [InlineData("ip route add 2001:db8:9::/48 via fe80::1 dev server proto ra", "accept_ra", "fail", "server ignores router")]
    [InlineData("ip -6 route del default", "accept_ra", "warn", "no IPv6 default route")]
    [InlineData("ip link set client mtu 1000", "mtu", "warn", "client has an MTU of 1000")]
    public void Broken_before_a_relay_starts(string damage, string check, string outcome, string finding) =>
        AssertFoundAndCured(damage, check, outcome, finding);

    [Theory]
    [InlineData(ForwardChain + " policy drop; }'", "nftables chain inet walls through has the policy DROP")]
    [InlineData(ForwardChain + " }'; nft add rule inet walls through counter reject", "ends in a rule that drops everything")]
    [InlineData("iptables-nft -P FORWARD DROP; iptables-nft -A FORWARD -i siit+ -j ACCEPT", "nftables chain ip filter FORWARD")]
    [InlineData("ip6tables-nft -A FORWARD -j REJECT", "nftables chain ip6 filter FORWARD ends in")]
    [InlineData("iptables-legacy -P FORWARD DROP; iptables-legacy -A FORWARD -i siit -o siit -j ACCEPT", "iptables-legacy chain ip ")]
    [InlineData("ip6tables-legacy -A FORWARD -j REJECT", "iptables-legacy chain ip6 filter FORWARD ends in")]
    public void A_firewall_that_drops_by_default(string damage, string finding)
    {
        lab.StartRelay();
        _ = new EchoServer(lab.Server, ServerIPv6);

        AssertFoundAndCured(damage, "firewall", "fail", finding);

        lab.Client.ConnectTcp(ServerIPv4).Echo();
    }

    [Fact]
    public void A_firewall_that_drops_only_some_things_passes()
    {
        lab.Border.Sh("""
            iptables-nft -P INPUT DROP; iptables-nft -A FORWARD -s 10.0.0.0/8 -j DROP
            iptables-legacy -P INPUT DROP; iptables-legacy -A FORWARD -s 10.0.0.0/8 -j DROP
            ip6tables-legacy -A FORWARD -m hl --hl-eq 1 -j REJECT
            """);

        new Diagnosis(lab.Border).Passes("firewall");
    }

    [Fact]
    public void Fragments_that_the_link_to_a_server_cannot_carry() => Assert.Contains(
        "1500 or less", WithManifests("lowestIPv6Mtu: 1600").Says("mtu", "fail", "is 1600, but the MTU by server is 1500"));

    [Fact]
    public void A_translatable_host_without_a_route_of_its_own_would_loop()
    {
        const string Spec = "translatableIPv4: [198.51.100.8/29]";
        const string Loop = "2001:db8:46::c633:6408/125 (translatableIPv4 198.51.100.8/29) is routed to relay default itself";
        WithManifests(Spec).Says("routes", "fail", Loop);
        lab.StartRelay(Spec);

        var cure = new Diagnosis(lab.Border).Says("routes", "fail", Loop);

        lab.Border.Sh(cure.Split("Run: ")[1].Replace("GATEWAY", ServerIPv6));
        new Diagnosis(lab.Border).Passes("routes");
    }

    [Fact]
    public void Routes_that_are_missing_or_in_the_way()
    {
        lab.Border.Sh($"ip route del default; ip route add unreachable {ServerIPv6}; ip route add {Pool} via {ClientIPv4}");

        var diagnosis = WithManifests();

        diagnosis.Says("routes", "warn", "no IPv4 default route");
        diagnosis.Says("routes", "fail", $"no route to {ServerIPv6} (mapping web)");
        diagnosis.Says("routes", "fail", $"{Pool} via {ClientIPv4} dev client holds the place of relay default's own");
    }

    [Theory]
    [InlineData("203.0.113.0/24", "203.0.113.0/24 of relay default is the subnet of link client")]
    [InlineData("203.0.112.0/23", "holds 203.0.113.0/24, the subnet of link client")]
    public void A_pool_with_the_link_s_subnet_has_a_cure_that_leaves_the_host_connected(string pool, string finding)
    {
        const string Free = "203.0.113.200", Narrow = "203.0.113.192/26";
        string OnLink(string network) =>
            Manifest.Prefix("default", $"prefix: {Prefix}", $"ipv4Pools: [{network}]") + Manifest.Mapping("web", Free, ServerIPv6);
        _ = new EchoServer(lab.Server, ServerIPv6);

        var cure = new Diagnosis(lab.Border, ["-f", RelayProcess.Save(lab.Border, OnLink(pool))]).Says("routes", "fail", finding);

        Assert.Contains("narrow ipv4Pools", cure);
        RelayProcess.Start(lab.Border, OnLink(Narrow));
        Assert.EndsWith(cure.Split("run: ")[1], new Diagnosis(lab.Border).Says("routes", "warn", "nobody answers ARP"));
        lab.Border.Sh(cure.Split("run: ")[1]);
        new Diagnosis(lab.Border).Passes("routes");
        lab.Client.ConnectTcp(Free).Echo();
        lab.Border.Sh($"ping -n -c 1 -w 50 {ClientIPv4}");
    }

    [Fact]
    public void A_6rd_relay_s_address_that_the_host_holds()
    {
        const string Finding = $"{BorderIPv4} (borderRelayAddress of isp) is this host's own address, on client";
        var domain = RelayProcess.Save(lab.Border, Manifest.Domain("isp", "prefix: 3fff:100::/32", $"borderRelayAddress: {BorderIPv4}"));

        new Diagnosis(lab.Border, ["-f", domain]).Says("routes", "fail", Finding);
        RelayProcess.Launch(lab.Border, domain).Process.WaitForLog("is live");
        new Diagnosis(lab.Border).Says("routes", "fail", Finding);
    }

    [Fact]
    public void Foreign_routes_take_no_memory_and_hide_no_fault()
    {
        lab.StartRelay();
        lab.Border.AddForeignRoutes(150_000, ClientIPv4, ServerIPv6);
        lab.Border.Sh($"ip route add 192.0.2.0/28 via {ClientIPv4} proto bgp; ip route add 203.0.113.128/25 dev siit-default proto bgp");

        Diagnosis diagnosis = new(lab.Border, wrapper: ["env", $"DOTNET_GCHeapHardLimit={24 << 20:x}"]);

        diagnosis.Says("routes", "fail", "it covers mapping web");
        diagnosis.Says("routes", "fail", "203.0.113.128/25 is routed into siit-default");
    }

    [Fact]
    public void A_rule_that_sends_the_pool_back_to_the_router()
    {
        lab.StartRelay();
        lab.Border.Sh($"ip route add default via {ClientIPv4} table 9; ip rule add to {Pool} lookup 9");

        new Diagnosis(lab.Border).Says("routes", "fail", $"packets for {Pool} go to client instead of siit-default");
    }

    [Fact]
    public void Without_a_table_it_says_what_it_cannot_check() =>
        Assert.Contains("-f", new Diagnosis(lab.Border).Says("routes", "skip", "no Border Relay is known"));

    [Fact]
    public void The_manual_lists_every_check()
    {
        var page = Checkout.Read("docs/troubleshooting.md");

        Assert.All(new Diagnosis(lab.Border, [ServerIPv6]).Checks, check => Assert.Contains($"| `{check}` |", page));
    }

    private void AssertFoundAndCured(string damage, string check, string outcome, string finding, Func<Diagnosis> examine = null)
    {
        examine ??= () => new(lab.Border);
        lab.Border.Sh(damage);

        var cure = examine().Says(check, outcome, finding);

        lab.Border.Sh(cure[(cure.IndexOf("run: ", StringComparison.OrdinalIgnoreCase) + "run: ".Length)..]);
        examine().Passes(check);
    }

    private Diagnosis WithManifests(params string[] spec) => new(lab.Border, ["-f", RelayProcess.Save(lab.Border, Manifests(spec))]);

    private Diagnosis AfterMounting(string arguments) =>
        new(lab.Border, wrapper: PrivateMounts.Wrapper($"mount {arguments}"));
}
