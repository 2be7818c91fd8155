using System.Diagnostics;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Siit.Benchmarks.Loads;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Traffic;

namespace Siit.Benchmarks.Cards;

/// <summary>
/// A <see cref="Rig"/> whose border gets the datagrams of one direction as a network card would deliver them. The work of the
/// sender and of the receiver is done by other threads than the border's.
/// </summary>
internal sealed partial class CardRig : IDisposable
{
    // A veth's ring holds 256 frames.
    private const int BatchesPerBurst = 6;

    private readonly Rig rig;
    private readonly Way way;
    private readonly Poller border;
    private readonly Socket socket;
    private readonly byte[][] batches;
    private int nextBatch;

    public CardRig(CardLoad load, bool isInbound)
    {
        rig = new(load.Contender);
        try
        {
            way = isInbound ? rig.Inbound : rig.Outbound;
            var packets = (isInbound ? load.Table?.Inbound() : load.Table?.Outbound()) ??
                Enumerable.Repeat(way.Datagram(load.PayloadSize), Batch.Size);
            var ethernet = way.EthernetHeader(Border);
            batches =
                [.. packets.Chunk(Batch.Size).Select(batch => batch.SelectMany(packet => ethernet.Concat(packet.ToBytes())).ToArray())];
            if (load.Table is not null)
                Border.AddRoute(LargeTable.Servers, DataCentre.ServerIPv6);

            AttachPrograms();
            border = new(Border, way.From.Name, Cores.Last);
            _ = new Poller(way.To, Border.Name, Cores.Last);
            socket = way.From.Socket(AddressFamily.Packet, SocketType.Raw);
            socket.Bind(new LinkEndPoint(way.From.Netlink.Links.Get("feed").Index, way.EtherType));
        }
        catch
        {
            rig.Dispose();
            throw;
        }
    }

    private Host Border => rig.Lab.Border;

    private long Delivered => Drops().Matches(way.To.Sh($"ethtool -S {Border.Name}")).Sum(match => long.Parse(match.Groups[1].Value));

    private TimeSpan CpuTime =>
        border.CpuTime + (rig.Process is { } process ? Cores.TimeOf(Directory.GetDirectories($"/proc/{process.Id}/task")) : default);

    /// <summary>Thousands of datagrams delivered for each second of the border's CPU time, that of its process included.</summary>
    public double MeasureCost(TimeSpan duration)
    {
        var (delivered, time) = (Delivered, CpuTime);
        Cores.RunOn(Cores.Last, () =>
        {
            for (var clock = Stopwatch.StartNew(); clock.Elapsed < duration; Thread.Sleep(1))
            {
                for (var count = 0; count < BatchesPerBurst; count++)
                    Batch.Send(socket, batches[nextBatch++ % batches.Length]);
            }
        });
        return (Delivered - delivered) / (CpuTime - time).TotalSeconds / 1e3;
    }

    public void Dispose() => rig.Dispose();

    [GeneratedRegex(@"xdp_drops: (\d+)")]
    private static partial Regex Drops();

    /// <summary>A veth polls only with GRO or XDP on, and takes socket buffers that way only from a peer without TSO.</summary>
    private void AttachPrograms()
    {
        var programs = Path.Join(rig.Lab.Folder, "card.o");
        ChildProcess.Run(
            "clang", "-target", "bpf", "-O2", $"-DWIRE={way.From.LinkTo(Border).Index}", "-o", programs,
            "-c", Checkout.PathOf("tests/Siit.Benchmarks/Cards/card.c")).Checked();
        way.From.Sh($"""
            ethtool -K {Border.Name} tso off
            sysctl -qw net.ipv6.conf.default.disable_ipv6=1
            ip link add name feed up type veth peer name intake
            ip link set dev intake up xdpdrv object {programs} program send
            """);
        Border.Sh($"ethtool -K {way.From.Name} gro on; ethtool -K {way.To.Name} tso off");
        way.To.Sh($"ip link set dev {Border.Name} xdpdrv object {programs} program count");
    }
}
