using System.Diagnostics;
using System.Net.Sockets;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Linux.Bpf;
using Siit.Linux.Forwarding;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Traffic;

namespace Siit.Benchmarks.Cards;

/// <summary>
/// A <see cref="Rig"/> whose border has one core, and an imitated card whose ring fills with the smallest datagrams at a steady rate.
/// A veth's own ring holds 256 frames, which one stall of a virtual core overflows at any rate. So the card keeps the frames that are due,
/// and hands them to the veth as earlier ones come out at the far end.
/// </summary>
internal sealed class PacedCard : IDisposable
{
    private const int Ring = 4096, MostInVeth = 224, Copies = 32;

    private static readonly TimeSpan TimeToDrain = TimeSpan.FromMilliseconds(100), Stall = TimeSpan.FromMicroseconds(200);

    private readonly Rig rig;
    private readonly SharedArray counter;
    private readonly Socket socket;
    private readonly byte[] frame;

    public PacedCard(IContender contender, bool isInbound)
    {
        rig = new(contender);
        try
        {
            var border = rig.Lab.Border;
            var way = isInbound ? rig.Inbound : rig.Outbound;
            frame = [.. way.EthernetHeader(border), .. way.Datagram(Flood.PayloadSize).ToBytes()];
            counter = rig.Lab.Own(SharedArray.CreateVariable("delivered", words: 1));
            way.From.SetSysctl("net/ipv6/conf/default/disable_ipv6", "1");
            way.From.Sh("ip link add name feed up type veth peer name intake; ip link set intake up");
            border.Sh($"ethtool -K {way.From.Name} gro on; ethtool -K {way.To.Name} tso off");
            Attach(way.To, border.Name, counter.Map, "-DCOUNT");
            Attach(way.From, "intake", way.From.Namespace.Run(() => ListOfCopies(way.From.LinkTo(border).Index)));
            socket = way.From.Socket(AddressFamily.Packet, SocketType.Raw);
            socket.Bind(new LinkEndPoint(way.From.Netlink.Links.Get("feed").Index, way.EtherType));

            _ = new Poller(border, way.From.Name, Cores.Last);
            foreach (var thread in rig.Process is { } process ? Directory.GetDirectories($"/proc/{process.Id}/task") : [])
                Cores.Pin(Path.GetFileName(thread), Cores.Last);
        }
        catch
        {
            rig.Dispose();
            throw;
        }
    }

    private long Delivered => (long)Volatile.Read(ref counter.GetSpan()[0]);

    /// <summary>Whether every frame arrives, at this many a second.</summary>
    public bool Carries(double rate, TimeSpan duration)
    {
        var isCarried = false;
        Cores.RunOn(0, () => isCarried = Offer(rate, duration));
        return isCarried;
    }

    public void Dispose() => rig.Dispose();

    private bool Offer(double rate, TimeSpan duration)
    {
        var (earlier, sent, hasOverflowed) = (Delivered, 0L, false);
        var (clock, last, elapsed) = (Stopwatch.StartNew(), TimeSpan.Zero, TimeSpan.Zero);
        while (elapsed < duration && !hasOverflowed)
        {
            // Nothing arrives while this core itself is stalled.
            var step = clock.Elapsed - last;
            last += step;
            elapsed += step < Stall ? step : TimeSpan.Zero;

            var (due, delivered) = ((long)(elapsed.TotalSeconds * rate), Delivered - earlier);
            hasOverflowed = due > delivered + Ring;
            if (sent + Copies <= Math.Min(due, delivered + MostInVeth))
                sent += socket.Send(frame) / frame.Length * Copies;
        }

        for (clock.Restart(); Delivered - earlier < sent && clock.Elapsed < TimeToDrain;)
            Thread.Sleep(1);
        return !hasOverflowed && sent > 0 && Delivered - earlier == sent;
    }

    private unsafe BpfMap ListOfCopies(int link)
    {
        // From linux/bpf.h.
        const int DeviceMap = 14, UpdateElement = 2;
        var map = rig.Lab.Own(new BpfMap("copies", DeviceMap, sizeof(int), sizeof(int), Copies));
        for (var index = 0; index < Copies; index++)
            BpfCall.Make((BpfCommand)UpdateElement, new Element(map.Descriptor.Number, 0, (ulong)&index, (ulong)&link), "list a link");
        return map;
    }

    private void Attach(Host host, string link, BpfMap map, params string[] flags)
    {
        var built = Path.Join(rig.Lab.Folder, $"{map.Name}.o");
        ChildProcess.Run(
            ["clang", "-target", "bpf", "-O2", .. flags, "-o", built, "-c", Checkout.PathOf("tests/Siit.Benchmarks/Cards/paced.c")])
            .Checked();
        using BpfProgram program = new(map.Name, new(File.ReadAllBytes(built)), [map], isXdp: true);
        new XdpHook(host.Netlink.Socket, host.Netlink.Links.Get(link)).Attach(program.Descriptor, replaces: false);
    }

    private readonly record struct Element(int Map, int Padding, ulong Key, ulong Value);
}
