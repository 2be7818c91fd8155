using System.Net.Sockets;
using System.Text.Json;
using Siit.Relay.Tests.FastPath;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Xdp;

/// <summary>`siit relay --datapath xdp` between real stacks, with a pod's capabilities.</summary>
public sealed class XdpRelayTests : IDisposable
{
    private const string InXdp = "siit_xdp_packets_total", Field = "borderRelay: {xdp: {interfaces: [client, server]}}";

    private static readonly string[] Flags = ["--datapath", "xdp", "--interface", "client", "server"];

    private readonly DataCentre lab = new();
    private readonly EchoServer server;

    public XdpRelayTests()
    {
        server = new(lab.Server, ServerIPv6);
        lab.SuitXdp();
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Plain_and_balanced_mappings_pass_the_firewall_in_XDP_and_are_counted_as_ever()
    {
        var balanced = Manifest.Resource(
            "ExplicitAddressMapping", "shop", "ipv4: 192.0.2.80", $"backends: ['{ServerIPv6}']", "ports: [{port: 80, targetPort: 8080}]");
        _ = new EchoServer(lab.Server, ServerIPv6, 8080);
        var relay = Start(Manifests() + balanced);
        var before = relay.Scrape();
        lab.Border.Sh("nft 'table inet wall { chain forward { type filter hook forward priority 0; policy drop; }; }'");

        lab.Client.ConnectUdp(ServerIPv4).Echo(1000);
        lab.Client.ConnectTcp(ServerIPv4).Echo(1000);
        lab.Client.ConnectTcp("192.0.2.80", 80).Echo(1000);

        var after = relay.Scrape();
        Assert.Equal([ClientIPv6], server.Peers.Distinct());
        Assert.InRange(after.Sum(InXdp) - before.Sum(InXdp), 12, 100);
        Assert.Equal(after.Sum("siit_packets_total"), after.Sum("siit_mapping_packets_total"));
        Assert.True(after.Sum("siit_mapping_packets_total", ("mapping", "shop"), ("direction", "6to4")) > 0);
        Assert.Equal(2, after.Sum("siit_xdp_active"));
        Assert.Matches(
            @"data path +xdp.*\n +XDP +client on, server on\n +sent \d+ packets; knows \d+ routes and 2 next hops", Siit("status"));
        Assert.Matches("ok +xdp +client, server can have the XDP", lab.Border.Run(Product.Siit, "doctor").Output);
    }

    [Fact]
    public void Whatever_XDP_leaves_still_arrives()
    {
        var pod = new PodNetwork(lab.Border).Add("pod", "2001:db8:12:a::1");
        _ = new EchoServer(pod, "2001:db8:12:a::1");
        Start(Manifests() + Manifest.Mapping("pod", "192.0.2.2", "2001:db8:12:a::1"));

        lab.Client.Sh($"ping -n -c 1 -w 30 {ServerIPv4}; ping -n -c 1 -w 30 {BorderIPv4}");
        lab.Client.ConnectTcp("192.0.2.2").Echo(300_000);
        lab.Client.ConnectTcp(ServerIPv4).Echo(1_000_000);
        var fragmented = lab.Client.ConnectUdp(ServerIPv4);
        fragmented.DontFragment = false;
        fragmented.Echo(4000);

        // These senders now leave their checksums to be finished.
        foreach (var end in (Host[])[lab.Client, lab.Server])
            end.Sh("ethtool -K border tx on");
        lab.Client.ConnectTcp(ServerIPv4).Echo(300_000);
        lab.Client.ConnectUdp(ServerIPv4).Echo();
    }

    [Theory]
    [InlineData("192.0.2.254")]
    [InlineData(BorderIPv4)]
    public void Egress_and_the_ports_of_the_hosts_own_address_go_through_its_conntrack(string address)
    {
        const string Caller = "2001:db8:12:34::2";
        lab.Server.AddAddress(lab.Border, $"{Caller}/64");
        lab.Border.AddRoute("::/0", ServerIPv6);
        var outside = new EchoServer(lab.Client, ClientIPv4);
        var relay = RelayProcess.Start(
            lab.Border,
            Manifest.Prefix("default", $"prefix: {Prefix}", $"egress: {{sources: ['{Caller}/128'], ipv4: [{address}]}}") +
            Manifest.Resource("ExplicitAddressMapping", "echo", $"ipv4: {BorderIPv4}", $"backends: ['{ServerIPv6}']", "ports: [{port: 7}]"),
            Flags);
        lab.Server.Sh($"ip route add {Prefix} via {BorderIPv6} src {Caller}");

        for (var round = 0; round < 3; round++)
        {
            lab.Server.ConnectTcp(ClientIPv6).Echo(100_000);
            lab.Client.ConnectTcp(BorderIPv4).Echo(100_000);
        }

        Assert.Equal([address], outside.Peers.Distinct());
        Assert.Equal((2, 0), (relay.Scrape().Sum("siit_xdp_active"), relay.Scrape().Sum(InXdp)));
    }

    [Fact]
    public void No_datagram_is_lost_and_no_link_loses_its_program_through_new_tables_a_kill_and_an_upgrade()
    {
        var relay = Start(Manifests());
        var socket = lab.Client.ConnectUdp(ServerIPv4);
        var monitor = lab.Border.Spawn("ip", "-oneline", "monitor", "link", "dev", "client");
        Metronome traffic = new(socket);

        relay.Reload(Manifests() + Manifest.Mapping("more", "192.0.2.2", "2001:db8:12:34::2"));
        relay.Reload(Manifests("trafficClass: 8"));
        foreach (var signal in (Signal[])[Signal.Kill, Signal.User2])
        {
            relay.Stop(signal);
            traffic.WaitForMore();
            relay = RelayProcess.Start(lab.Border, Manifests(), Flags);
            relay.WaitForMetric(InXdp, 100);
        }

        traffic.AssertNoneLost();
        Assert.All(monitor.Log.Split('\n', StringSplitOptions.RemoveEmptyEntries), line => Assert.Matches(" xdp[ /]", line));
        Assert.Contains("xdp_siit-default_", monitor.Log);
        Assert.Equal(0, relay.Stop().ExitCode);
        Assert.DoesNotContain("xdp", Links());
    }

    [Theory]
    [InlineData(Signal.Stop)]
    [InlineData(Signal.Kill)]
    public void With_nobody_to_follow_the_routes_the_fast_path_takes_over(Signal signal)
    {
        var relay = Start(Manifests());
        var socket = lab.Client.ConnectUdp(ServerIPv4);

        relay.Process.Send(signal);

        EchoUntilTheKernelForwards(socket);
    }

    [Fact]
    public void A_connection_that_conntrack_has_seen_only_in_part_passes_a_firewall_that_drops_invalid_packets()
    {
        lab.Border.Sh("nft 'table inet wall { chain forward { type filter hook forward priority 0; ct state invalid drop; }; }'");
        var relay = Start(Manifests());
        var socket = lab.Client.ConnectTcp(ServerIPv4);
        socket.Echo(1_000_000);

        relay.Stop(Signal.Kill);

        EchoUntilTheKernelForwards(socket);
        socket.Echo(1_000_000);
    }

    [Fact]
    public void The_manifest_names_the_links_as_well_and_a_link_that_comes_or_is_cleared_gets_the_program()
    {
        var relay = RelayProcess.Start(lab.Border, Manifests(Field.Replace("server", "server, late")), "--datapath", "auto");
        Assert.Contains("This host has no link late", Siit("status"));

        lab.Border.Sh("ip link add name late type veth peer name other; ip link set dev client xdp off");

        Wait.Until(() => Links().Split("altname xdp_").Length == 4 && Links().Split("prog/xdp").Length == 4, Links);
        relay.Reload(Manifests(Field.Replace(", server", "")));
        Assert.Equal(2, Links().Split("prog/xdp").Length);
        relay.Reload(Manifests());
        Assert.DoesNotContain("xdp", Links());
    }

    [Theory]
    [InlineData("cleanup")]
    [InlineData("relay")]
    public void What_a_crash_left_is_found_by_doctor_and_goes_with_a_cleanup_or_a_relay_without_XDP(string command)
    {
        Start(Manifests()).Stop(Signal.Kill);
        Assert.Contains("client has the XDP program of siit-default", lab.Border.Run(Product.Siit, "doctor").Output);

        if (command == "cleanup")
            Siit("cleanup");
        else
            RelayProcess.Start(lab.Border, Manifests());

        Assert.DoesNotContain("xdp", Links());
    }

    [Theory]
    [InlineData("ip link add name odd type bridge", "odd has no native XDP")]
    [InlineData("ip link add name br type bridge; ip link add name odd master br type veth peer name even", "odd is part of br")]
    [InlineData("ip tuntap add odd mode tun", "odd is not an Ethernet link")]
    [InlineData("true", "has no link odd")]
    public void A_link_that_cannot_have_XDP_is_named_and_the_relay_does_not_start(string setUp, string cause)
    {
        lab.Border.Sh(setUp);
        var manifests = RelayProcess.Save(lab.Border, Manifests(Field.Replace("server", "odd")));

        var result = RelayProcess.Launch(lab.Border, manifests, ["--datapath", "xdp"]).Process.WaitForExit();

        Assert.Equal(1, result.ExitCode);
        Assert.Contains(cause, result.Error);
        Assert.Contains(cause, lab.Border.Run(Product.Siit, "doctor", "-f", manifests).Output);
        Assert.DoesNotMatch("xdp|siit", Links());
    }

    [Fact]
    public void Another_owners_program_stays_and_so_does_another_prefixs()
    {
        var source = Path.Join(lab.Folder, "pass.c");
        File.WriteAllText(source, "__attribute__((section(\"xdp\"))) int pass(void *frame) { return 2; }");
        lab.Border.Sh($"clang -target bpf -O2 -c {source} -o {source}.o; ip link set dev client xdpdrv object {source}.o section xdp");
        var theirs = lab.Border.Sh("ip link show dev client");
        var second = Manifest.Prefix("second", "prefix: 2001:db8:64::/96", "ipv4Pools: [198.51.100.0/24]", Field);

        var relay = RelayProcess.Start(
            lab.Border, Manifests(Field).Replace("ipv4: ", "translationPrefix: default\n  ipv4: ") + second, "--datapath", "kernel");

        lab.Client.ConnectTcp(ServerIPv4).Echo();
        Assert.Contains("client has another owner's XDP program", relay.Log);
        Assert.Contains("server runs XDP for siit-default", relay.Log);
        relay.Stop();
        Assert.Equal(theirs, lab.Border.Sh("ip link show dev client"));
    }

    [Fact]
    public void A_link_that_cannot_send_XDPs_frames_gets_its_packets_from_the_kernel()
    {
        var relay = Start(Manifests());

        lab.Server.Sh("ethtool -K border gro off");

        relay.Process.WaitForLog("server cannot send XDP's frames");
        var before = relay.Scrape().Sum(InXdp, ("direction", "4to6"));
        lab.Client.ConnectUdp(ServerIPv4).Echo();
        Assert.Equal(before, relay.Scrape().Sum(InXdp, ("direction", "4to6")));
        using var status = JsonDocument.Parse(Siit("status", "-o", "json"));
        Assert.Contains("gro on", status.RootElement.GetProperty("relays")[0].GetProperty("warnings")[0].GetString());
    }

    [Theory]
    [InlineData("--interface needs --datapath xdp", "--datapath", "kernel", "--interface", "client")]
    [InlineData("--datapath xdp needs links", "--datapath", "xdp")]
    [InlineData("expected the name of a link", "--datapath", "xdp", "--interface", "sixteen-bytes-ab")]
    public void Flags_that_do_not_fit_are_refused(string complaint, params string[] flags)
    {
        var result = RelayProcess.Launch(lab.Border, RelayProcess.Save(lab.Border, Manifests()), flags).Process.WaitForExit();

        Assert.NotEqual(0, result.ExitCode);
        Assert.Contains(complaint, result.Error);
    }

    /// <summary>Returns once XDP knows both neighbours.</summary>
    private RelayProcess Start(string manifests)
    {
        var relay = RelayProcess.Start(lab.Border, manifests, Flags);
        lab.Client.ConnectUdp(ServerIPv4).Echo();
        relay.WaitForMetric("siit_xdp_next_hops", 2);
        return relay;
    }

    private void EchoUntilTheKernelForwards(Socket socket)
    {
        lab.Border.Sh("nft 'table inet seen { chain forward { type filter hook forward priority 1; counter; }; }'");
        Wait.Until(
            () =>
            {
                socket.Echo();
                return !lab.Border.Sh("nft list table inet seen").Contains("packets 0");
            },
            "the kernel to forward");
    }

    private string Links() => lab.Border.Sh("ip link");

    private string Siit(params string[] arguments) => lab.Border.Run([Product.Siit, .. arguments]).Checked();
}
