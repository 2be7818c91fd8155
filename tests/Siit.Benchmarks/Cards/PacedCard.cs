using System.Diagnostics;
using System.Runtime.InteropServices;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Linux.Bpf;
using Siit.Linux.Forwarding;
using Siit.TestKit;
using Siit.TestKit.Processes;

namespace Siit.Benchmarks.Cards;

/// <summary>A <see cref="Rig"/> whose border has one core, and gets the smallest datagrams at a steady rate from the card of ring.c.</summary>
internal sealed unsafe class PacedCard : IDisposable
{
    // The words of `card` in ring.c.
    private const int Rate = 0, Wire = 1, StartedAt = 2, LastAt = 3, Sent = 4, Overflowed = 5, Delivered = 8, FrameAt = 16, Words = 26;

    // From linux/bpf.h.
    private const int TestRun = 10, LiveFrames = 1 << 1, BatchSize = 16;

    private static readonly TimeSpan TimeToDrain = TimeSpan.FromMilliseconds(100);

    private readonly Rig rig;
    private readonly Way way;
    private readonly SharedArray memory;
    private readonly BpfProgram pace;
    private readonly byte[] frame;
    private double runsPerSecond = 5e6;

    public PacedCard(IContender contender, bool isInbound)
    {
        rig = new(contender);
        try
        {
            var border = rig.Lab.Border;
            way = isInbound ? rig.Inbound : rig.Outbound;
            frame = [.. way.EthernetHeader(border), .. way.Datagram(Flood.PayloadSize).ToBytes()];
            memory = rig.Lab.Own(SharedArray.CreateVariable("card", Words));
            frame.CopyTo(MemoryMarshal.AsBytes(memory.GetSpan()[FrameAt..]));
            memory.GetSpan()[Wire] = (ulong)way.From.LinkTo(border).Index;
            pace = Load("pace");
            border.Sh($"ethtool -K {way.From.Name} gro on; ethtool -K {way.To.Name} tso off");
            new XdpHook(way.To.Netlink.Socket, way.To.LinkTo(border)).Attach(Load("count", "-DCOUNT").Descriptor, replaces: false);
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

    /// <summary>Whether every frame arrives, at this many a second.</summary>
    public bool Carries(double rate, TimeSpan duration)
    {
        var words = memory.GetSpan();
        words[StartedAt..FrameAt].Clear();
        words[Rate] = (ulong)rate;
        var runs = (int)(runsPerSecond * duration.TotalSeconds);
        Cores.RunOn(0, () => way.From.Namespace.Run(() =>
        {
            fixed (byte* first = frame)
                BpfCall.Make((BpfCommand)TestRun, new Run(pace.Descriptor.Number, frame.Length, (ulong)first, runs), "run the card");
        }));
        if (words[Overflowed] == 0)
            runsPerSecond = runs * 1e9 / (words[LastAt] - words[StartedAt]);

        var clock = Stopwatch.StartNew();
        while (Volatile.Read(ref words[Delivered]) < words[Sent] && clock.Elapsed < TimeToDrain)
            Thread.Sleep(1);
        return words[Overflowed] == 0 && words[Sent] > 0 && words[Delivered] == words[Sent];
    }

    public void Dispose() => rig.Dispose();

    private BpfProgram Load(string name, params string[] flags)
    {
        var built = Path.Join(rig.Lab.Folder, $"{name}.o");
        ChildProcess.Run(["clang", "-target", "bpf", "-O2", .. flags, "-o", built, "-c", Checkout.PathOf("tests/Siit.Benchmarks/Cards/ring.c")])
            .Checked();
        return rig.Lab.Own(new BpfProgram(name, new(File.ReadAllBytes(built)), [memory.Map], isXdp: true));
    }

    /// <summary>The member `test` of union bpf_attr.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 80)]
    private readonly record struct Run(
        [field: FieldOffset(0)] int Program, [field: FieldOffset(8)] int Length, [field: FieldOffset(16)] ulong Frame,
        [field: FieldOffset(32)] int Count, [field: FieldOffset(64)] int Flags = LiveFrames, [field: FieldOffset(72)] int Batch = BatchSize);
}
