using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Kernel.Tests.Supported;

/// <summary>The kernel's receive queues, which the fast path hands its packets to.</summary>
public sealed class QueueTests : IDisposable
{
    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_card_with_more_queues_than_the_device_causes_no_warning_from_RPS()
    {
        var sender = lab.AddHost("sender");
        lab.Border.Sh($"""
            ip link add card up numrxqueues 16 numtxqueues 16 type veth peer card numrxqueues 16 numtxqueues 16 netns {sender.Namespace.Path}
            ip address add 198.51.100.1/24 dev card
            unshare --mount sh -ec 'mount -t sysfs none /sys; echo 1 >/sys/class/net/card/queues/rx-0/rps_cpus'
            """);
        sender.Sh("ip link set card up; ip address add 198.51.100.2/24 dev card; ip route add default via 198.51.100.1");
        _ = new EchoServer(lab.Server, ServerIPv6);

        // Linux does not warn of a device with one queue.
        RelayProcess.Start(lab.Border, Manifests(), "--datapath", "kernel", "--workers", "2");

        // A veth takes its queue from the flow's hash.
        for (var flow = 0; flow < 30; flow++)
            sender.ConnectUdp(ServerIPv4).Echo();

        Assert.DoesNotContain("received packet on queue", Guest.KernelLog);
    }

    [Fact]
    public void What_overflows_the_backlog_behind_the_fast_path_is_counted_as_dropped()
    {
        const int Sent = 60, Size = 100;
        var relay = RelayProcess.Start(lab.Border, Manifests(), "--datapath", "kernel");
        var receiver = lab.Server.BindUdp(ServerIPv6, EchoServer.DefaultPort);
        var sender = lab.Client.ConnectUdp(ServerIPv4);
        sender.Send([1]);
        receiver.ReceiveDatagram();

        // The client cuts one write into a burst, and the border takes it in one poll as from a card, before its backlog is served.
        lab.Client.Sh("ethtool -K border tso off tx-udp-segmentation off");
        lab.Border.Sh("ethtool -K client gro on");
        sender.SetSegmentSize(Size);
        var usual = Guest.Sh("sysctl -n net.core.netdev_max_backlog; sysctl -qw net.core.netdev_max_backlog=10").Trim();
        using Undo undo = new(() => Guest.Sh($"sysctl -qw net.core.netdev_max_backlog={usual}"));
        sender.Send(new byte[Sent * Size]);

        var received = 0;
        Wait.Until(
            () =>
            {
                for (; receiver.Available > 0; received++)
                    receiver.ReceiveDatagram();
                return received + relay.Scrape().Sum("siit_drops_total", ("reason", "backlog_full")) == Sent;
            },
            () => $"{received} datagrams and the drops to make {Sent}:\n{relay.Scrape()}");
        Assert.InRange(received, 1, Sent / 2);
    }
}
