using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.FastPath;

/// <summary>Senders whose super-packets are above 64 KiB.</summary>
public sealed class BigTcpTests : IDisposable
{
    private static readonly bool HasBigIPv4 = Environment.OSVersion.Version >= new Version(6, 3);

    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_download_arrives_whole_with_no_drop_and_the_fast_path_keeps_it_from_the_workers()
    {
        _ = new EchoServer(lab.Server, ServerIPv6);
        var relay = lab.StartRelay();
        lab.Server.AllowBigTcp(lab.Border, HasBigIPv4);

        // So that the client verifies each checksum.
        lab.Border.DisableOffloads(lab.Client);
        lab.Client.Sh("ethtool -K border rx off");
        PacketTap tap = new(lab.Border, lab.Server);
        var socket = lab.Client.ConnectTcp(ServerIPv4);

        // A sender makes such packets only once its rate and its window allow.
        Wait.Until(
            () =>
            {
                socket.Echo(4_000_000);
                return tap.Drain().Any(packet => packet.Length > ushort.MaxValue + 40);
            },
            "a packet above 64 KiB");

        var metrics = relay.Scrape();
        Assert.Equal(0, metrics.Sum("siit_drops_total"));
        if (Product.Datapath != "tun" && HasBigIPv4)
            Assert.Equal(metrics.Sum("siit_packets_total"), metrics.Sum("siit_fast_path_packets_total"));
    }

    [Fact]
    public void Doctor_names_the_link_that_such_packets_come_by_and_the_cure()
    {
        string Findings() => lab.Border.Run(Product.Siit, "doctor").Output;
        Assert.DoesNotContain("big_tcp", Findings());

        lab.Server.AllowBigTcp(lab.Border, ipv4: false);

        Assert.Matches("warn +big_tcp +IPv6 BIG TCP can arrive on server", Findings());
        if (!HasBigIPv4)
            return;
        Assert.Contains("ip link set dev client gso_ipv4_max_size 185000", Findings());
        lab.Border.AllowBigTcp(lab.Client);
        Assert.DoesNotContain("big_tcp", Findings());
        lab.Client.AllowBigTcp(lab.Border);
        Assert.Contains("IPv4 BIG TCP can arrive on client", Findings());
    }
}
