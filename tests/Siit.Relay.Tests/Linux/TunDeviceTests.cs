using System.Net;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Linux.Polling;
using Siit.Linux.Tun;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;

namespace Siit.Relay.Tests.Linux;

public sealed class TunDeviceTests : IDisposable
{
    private readonly Lab lab = new();
    private readonly Host host;
    private readonly byte[] frame = new byte[TunQueue.LongestFrame];

    public TunDeviceTests() => host = lab.AddHost("host");

    public void Dispose() => lab.Dispose();

    [Fact]
    public void The_device_has_its_queues_and_goes_when_disposed()
    {
        var device = Create("tun%d", queues: 3);

        Assert.Equal("tun0", device.Name);
        Assert.Contains("type tun pi off vnet_hdr on multi_queue numqueues 3", host.Sh("ip -d link show tun0"));

        device.Dispose();
        // A child process that another test is starting may hold the descriptors until it executes.
        Wait.Until(() => host.Netlink.Links.Find("tun0") is null, "the device to go");
        Assert.True(device.Queues[0].Read(frame) < 0);
    }

    [Theory]
    [InlineData(TunOffloads.All, TunOffloads.All, "on")]
    [InlineData(TunOffloads.Checksum, TunOffloads.Checksum, "off")]
    [InlineData(TunOffloads.TcpIPv4, TunOffloads.None, "off")]
    public void It_reports_the_offloads_that_the_kernel_granted(TunOffloads wanted, TunOffloads granted, string segmentation)
    {
        Assert.Equal(granted, Create("tun0", offloads: wanted).Offloads);
        Assert.Contains($"tx-tcp-segmentation: {segmentation}", host.Sh("ethtool -k tun0"));
    }

    [Fact]
    public void A_super_packet_is_read_whole_and_can_be_written_back()
    {
        var queue = Create("tun0").Queues[0];
        using var epoll = new Epoll();
        epoll.Add(queue.Descriptor, 0xfeed_0000_0000_0001);
        var socket = host.ConnectUdp("192.0.2.2", 9);
        socket.SetSegmentSize(1000);

        socket.Send(SocketTraffic.Payload(3000));

        var tokens = new ulong[4];
        Assert.Equal(1, epoll.Wait(tokens, 0));
        Assert.Equal(0xfeed_0000_0000_0001, tokens[0]);
        var length = queue.Read(frame);
        Assert.Equal(VirtioNetHeader.Size + 28 + 3000, length);
        var header = VirtioNetHeader.Read(frame);
        Assert.Equal((ChecksumState.NeedsChecksum, GsoType.Udp), (header.Flags, header.GsoType));
        Assert.Equal((1000, 20, 6), (header.GsoSize, header.ChecksumStart, header.ChecksumOffset));

        // Swapping the addresses changes no checksum.
        var receiver = host.BindUdp("192.0.2.1", 9);
        (frame[VirtioNetHeader.Size + 15], frame[VirtioNetHeader.Size + 19]) = (2, 1);
        (header with { GsoSize = 1200 }).Write(frame);
        Assert.Equal(length, queue.Write(frame.AsSpan(0, length)));
        Assert.Equal(SocketTraffic.Payload(3000)[..1200], receiver.ReceiveDatagram().Payload);
    }

    [Fact]
    public void Failures_are_negative_errnos_and_nothing_is_allocated()
    {
        var queue = Create("tun0").Queues[0];
        using var epoll = new Epoll();
        epoll.Add(queue.Descriptor, 1);
        (int, int, int) Use() => (queue.Read(frame), queue.Write(frame.AsSpan(0, 30)), epoll.Wait(stackalloc ulong[1], 0));
        Assert.Equal((-Errno.TryAgain, -Errno.Invalid, 0), Use());

        var before = GC.GetAllocatedBytesForCurrentThread();
        Use();
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void The_device_of_another_is_not_joined()
    {
        Create("tun0");

        var error = Assert.Throws<LinuxException>(() => Create("tun0"));

        Assert.Equal(Errno.Busy, error.Errno);
        Assert.Contains("The name is taken", error.Message);
        Assert.Contains("numqueues 1 ", host.Sh("ip -d link show tun0"));
    }

    [Theory]
    [InlineData("")]
    [InlineData("sixteen-bytes-xx")]
    public void A_name_must_fit(string name) =>
        Assert.Contains("1 to 15 bytes", Assert.Throws<LinuxException>(() => Create(name)).Message);

    [Fact]
    public void An_event_wakes_a_waiter_until_cleared_or_removed()
    {
        using var epoll = new Epoll();
        using var wake = new EventFd();
        var tokens = new ulong[1];
        epoll.Add(wake.Descriptor, 7);

        Background.Start(wake.Signal);
        Wait.Until(() => epoll.Wait(tokens, 1000) == 1, "the event");
        Assert.Equal(7UL, tokens[0]);
        Assert.True(wake.Clear());
        Assert.False(wake.Clear());

        wake.Signal();
        epoll.Remove(wake.Descriptor);
        Assert.Equal(0, epoll.Wait(tokens, 0));
    }

    private TunDevice Create(string name, int queues = 1, TunOffloads offloads = TunOffloads.All)
    {
        var device = lab.Own(host.Namespace.Run(() => TunDevice.Create(name, queues, offloads)));
        var index = host.Netlink.Links.Get(device.Name).Index;
        host.SetSysctl($"net/ipv6/conf/{device.Name}/disable_ipv6", "1");
        host.Netlink.Links.Set(index, new LinkSettings { Up = true });
        host.Netlink.Addresses.Add(new LinkAddress(index, IPAddress.Parse("192.0.2.1"), 24));
        return device;
    }
}
