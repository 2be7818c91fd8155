using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Kernel.Tests.Supported;

/// <summary>XDP on a real driver, with a pod's capabilities. The receivers verify every checksum.</summary>
public sealed class XdpTests
{
    private const string InXdp = "siit_xdp_packets_total", Balanced = "192.0.2.80";

    [Theory]
    [InlineData("clang 14")]
    [InlineData("clang 19")]
    public void The_verifier_takes_each_shape_of_table_and_XDP_carries_it(string compiler)
    {
        using CardLab lab = new();
        lab.Address();
        _ = new EchoServer(lab.Server, ServerIPv6, port: 8007);
        var relay = Start(lab, compiler, "outer", "inner");
        var balanced = Manifest.Resource(
            "ExplicitAddressMapping", "echo", $"ipv4: {Balanced}", $"backends: [\"{ServerIPv6}\"]",
            "ports: [{port: 7, targetPort: 8007}, {protocol: UDP, port: 7, targetPort: 8007}]");
        string[] filters =
            [$"ipv4Pools: [{Pool}]", "denyIPv4: [203.0.113.128/26]", "translatableIPv4: [198.51.100.0/25]", "trafficClass: 184"];
        string[] shapes =
        [
            new Shape("3fff::/32", HasNetwork: false).Manifests(ServerIPv4, ServerIPv6, ["hairpinning: Simple"]),
            new Shape("3fff:0:122:344::/64", HasNetwork: true).Manifests(ServerIPv4, ServerIPv6, filters, "sourceRanges: [203.0.113.0/25]"),
            new Shape(Prefix: null, HasNetwork: false).Manifests(ServerIPv4, ServerIPv6, ["hairpinning: Disabled"]),
            new Shape(Prefix, HasNetwork: false).Manifests(ServerIPv4, ServerIPv6, []) + balanced,
            new Shape("3fff:0:122::/48", HasNetwork: true).Manifests(ServerIPv4, ServerIPv6, filters) + balanced,
        ];

        foreach (var manifests in shapes)
        {
            relay.Reload(() =>
            {
                relay.Rewrite(manifests);
                relay.Process.Send(Signal.Hangup);
            });
            Assert.DoesNotContain("without XDP", relay.Log);
            Carry(lab, relay, manifests.Contains(Balanced) ? Balanced : ServerIPv4, size: 333);
        }
    }

    [Fact]
    public void It_takes_tags_off_and_puts_them_on_and_leaves_an_unnamed_VLAN_to_the_kernel()
    {
        using CardLab lab = new();
        static string Vlan(string card, int id) => $"ip link add link {card} name v{id} up type vlan id {id}";
        lab.Client.Sh($"{Vlan("card", 100)}; {Vlan("card", 200)}");
        lab.Server.Sh(Vlan("card", 46));
        lab.Border.Sh($"{Vlan("outer", 100)}; {Vlan("outer", 200)}; {Vlan("inner", 46)}");
        lab.Address("v100", "v100", "v46", "v46");
        var relay = Start(lab, "clang 19", "v100", "inner");

        Carry(lab, relay, ServerIPv4, size: 1452);
        lab.Client.Sh($"ping -n -c 1 -w 60 {ServerIPv4}");

        lab.Client.Sh($"ip address add 198.51.100.2/24 dev v200; ip route add {ServerIPv4} via 198.51.100.1");
        lab.Border.Sh("ip address add 198.51.100.1/24 dev v200");
        lab.Client.ConnectUdp(ServerIPv4).Echo();
        var before = relay.Scrape().Sum(InXdp);
        lab.Client.ConnectUdp(ServerIPv4).Echo();
        Assert.Equal(before, relay.Scrape().Sum(InXdp));
    }

    [Fact]
    public void Doctor_names_a_link_that_takes_tags_off()
    {
        Guest.Sh("modprobe 8021q");
        using DataCentre lab = new();
        lab.Border.Sh("ip link add link client name v100 up type vlan id 100");
        lab.SuitXdp();
        RelayProcess.Start(lab.Border, Manifests(), "--datapath", "xdp", "--interface", "client");
        bool Warns() => lab.Border.Run(Product.Siit, "doctor").Output.Contains("ethtool -K client rxvlan off");

        // An older kernel's veth has a graver fault, which is named first.
        Assert.Equal(Environment.OSVersion.Version >= new Version(6, 3), Warns());
        lab.Border.Sh("ethtool -K client rxvlan off");
        Assert.False(Warns());
    }

    [Fact]
    public void It_runs_on_a_bond_and_sends_back_out_of_the_link_that_a_frame_came_by()
    {
        using CardLab lab = new();
        Guest.Sh("modprobe bonding max_bonds=0");
        lab.Border.Sh(
            "ip link add name bond type bond mode active-backup; ip link set dev outer down master bond; ip link set dev bond up");
        lab.Address(outer: "bond");
        var relay = Start(lab, "clang 14", "bond", "inner");
        Carry(lab, relay, ServerIPv4, size: 333);

        // The server is now a client as well.
        lab.Border.Sh("ip address add 198.51.100.1/24 dev inner");
        lab.Server.Sh($"ip address add 198.51.100.2/24 dev card; ip route add {Pool} via 198.51.100.1");
        Carry(lab, relay, ServerIPv4, size: 333, from: lab.Server);
    }

    [Fact]
    public void It_carries_jumbo_frames_or_says_that_the_driver_cannot()
    {
        using CardLab lab = new(mtu: 9000);
        lab.Address();

        // virtio-net has had multi-buffer XDP since Linux 6.3.
        if (Environment.OSVersion.Version >= new Version(6, 3))
        {
            Carry(lab, Start(lab, "clang 19", "outer", "inner"), ServerIPv4, size: 8952);
            return;
        }

        var manifests = Manifests("borderRelay: {xdp: {interfaces: [outer, inner]}}");
        _ = new EchoServer(lab.Server, ServerIPv6);
        var relay = RelayProcess.Start(lab.Border, manifests);
        lab.Client.ConnectUdp(ServerIPv4).Echo(8952);
        Assert.Matches("Cannot attach an XDP program to outer.*MTU too large", relay.Log);
    }

    private static RelayProcess Start(CardLab lab, string compiler, params string[] links)
    {
        _ = new EchoServer(lab.Server, ServerIPv6);
        string[] flags = ["--datapath", "xdp", "--interface", .. links];
        return RelayProcess.Launch(lab.Border, RelayProcess.Save(lab.Border, Manifests()), flags, program: Guest.SiitBuiltBy(compiler))
            .WaitUntilReady();
    }

    /// <summary>An emulated machine can be too slow to keep XDP's lease, so this tries until XDP has carried an echo both ways.</summary>
    private static void Carry(CardLab lab, RelayProcess relay, string address, int size, Host? from = null)
    {
        foreach (var connect in (Func<Host, string, int, Socket>[])[SocketTraffic.ConnectUdp, SocketTraffic.ConnectTcp])
        {
            using var socket = connect(from ?? lab.Client, address, EchoServer.DefaultPort);
            socket.Echo(size);
            var isUdp = socket.SocketType == SocketType.Dgram;
            Wait.Until(
                () =>
                {
                    var before = relay.Scrape();
                    socket.Echo(isUdp ? size : 10 * size);
                    var after = relay.Scrape();
                    double Growth(string name, string way) => after.Sum(name, ("direction", way)) - before.Sum(name, ("direction", way));
                    return Array.TrueForAll(["4to6", "6to4"], way =>
                        Growth(InXdp, way) > 0 && Growth(InXdp, way) == Growth("siit_packets_total", way));
                },
                () => $"XDP to carry all of an echo:\n{relay.Scrape()}{relay.Log}");
        }
    }
}
