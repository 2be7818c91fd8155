using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Siit.Linux.Bpf;
using Siit.Relay.FastPath;

namespace Siit.Relay.Xdp;

/// <summary>The maps of FastPath/network.h. They outlive a table's program.</summary>
internal sealed class NetworkMaps : IDisposable
{
    private const ulong GoldenRatio = 0x9E3779B97F4A7C15;
    private const int IntakeSize = 1 << KernelNetwork.IntakeBits, SeedsToTry = 1000;

    private readonly SharedArray _memory = SharedArray.CreateVariable("network", Unsafe.SizeOf<KernelNetwork>() / sizeof(ulong));
    private readonly KernelTrie<KernelWay> _ipv4Ways = new("ipv4_ways", AddressFamily.InterNetwork);
    private readonly KernelTrie<KernelWay> _ipv6Ways = new("ipv6_ways", AddressFamily.InterNetworkV6);
    private readonly KernelTrie<int> _ipv4Sources = new("ipv4_sources", AddressFamily.InterNetwork);
    private readonly KernelTrie<int> _ipv6Sources = new("ipv6_sources", AddressFamily.InterNetworkV6);

    public IEnumerable<BpfMap> All => [_memory.Map, _ipv4Ways.Map, _ipv6Ways.Map, _ipv4Sources.Map, _ipv6Sources.Map];

    public ref KernelNetwork Shared => ref MemoryMarshal.AsRef<KernelNetwork>(MemoryMarshal.AsBytes(_memory.GetSpan()));

    public int WayCount => _ipv4Ways.Count + _ipv6Ways.Count;

    public void WriteLinks(LinkView links)
    {
        for (var number = 0; number < KernelNetwork.MostLinks; number++)
            WriteWords<KernelLink>([links.Exits.GetValueOrDefault(number)], new(ref Shared.Links[number]));
        Shared.FamiliesHashingPorts = links.FamiliesHashingPorts();

        // A key that shares its slot under every seed is left out, and its frames to the kernel.
        int SlotsUnder(ulong seed) => links.Arrivals.Keys.DistinctBy(key => SlotOf(key, seed)).Count();
        var seed = Shared.ArrivalSeed | 1;
        for (var tried = 0; tried < SeedsToTry && SlotsUnder(seed) < links.Arrivals.Count; tried++)
            seed = (seed + GoldenRatio) | 1;

        var slots = new KernelArrival[1 << KernelNetwork.ArrivalBits];
        foreach (var (key, arrival) in links.Arrivals)
            slots[SlotOf(key, seed)] = arrival;
        WriteWords<KernelArrival>(slots, Shared.Arrivals);
        Shared.ArrivalSeed = seed;
    }

    public void WriteWays(AddressFamily family, Dictionary<Block, KernelWay> ways)
    {
        List<Block> intake = [.. ways.Where(entry => entry.Value.IsRelay != 0).Select(entry => entry.Key)];
        var largest = intake.DefaultIfEmpty(new(0, 128)).MinBy(block => block.Length);
        var isWhole = intake.Count > 0 && ways.Keys.Count(largest.Contains) == 1;
        if (family == AddressFamily.InterNetwork)
        {
            _ipv4Ways.Become(ways);
            Volatile.Write(ref Shared.IPv4Whole, isWhole ? (ulong)(largest.Mask >> 96) << 32 | largest.IPv4 : 0);
            WriteWords<ulong>(IntakeBitsOf(intake), Shared.IPv4Intake);
            return;
        }

        _ipv6Ways.Become(ways);
        var around = intake.Aggregate(largest, (left, right) => left.Around(right));
        var network = (KernelIPv6.Of(around.Bits), KernelIPv6.Of(around.Mask));
        if ((Shared.IPv6Intake, Shared.IPv6IntakeMask) != network)
        {
            // No packet may take half of one network and half of another for whole.
            Volatile.Write(ref Shared.IsIPv6IntakeWhole, 0);
            (Shared.IPv6Intake, Shared.IPv6IntakeMask) = network;
        }

        Volatile.Write(ref Shared.IsIPv6IntakeWhole, isWhole && around == largest ? 1UL : 0);
    }

    public void WriteSources(AddressFamily family, IReadOnlyCollection<Block> sources)
    {
        var entries = sources.ToDictionary(source => source, _ => 1);
        if (family == AddressFamily.InterNetworkV6)
        {
            _ipv6Sources.Become(entries);
            Shared.HasIPv6Sources = sources.Count > 0 ? 1UL : 0;
            return;
        }

        _ipv4Sources.Become(entries);
        var hints = new byte[1 << KernelNetwork.SourceBits];
        Array.Fill(hints, (byte)(sources.Any(source => source.Length < 32) ? 1 : 0));
        foreach (var source in sources)
            hints[source.IPv4 * GoldenRatio >> (64 - KernelNetwork.SourceBits)] = 1;
        WriteWords<byte>(hints, Shared.IPv4SourceHints);
    }

    public void Dispose()
    {
        foreach (var part in (IDisposable[])[_memory, _ipv4Ways, _ipv6Ways, _ipv4Sources, _ipv6Sources])
            part.Dispose();
    }

    private static ulong SlotOf(ulong key, ulong seed) => key * seed >> (64 - KernelNetwork.ArrivalBits);

    private static ulong[] IntakeBitsOf(List<Block> blocks)
    {
        var words = new ulong[IntakeSize / 64];
        foreach (var block in blocks)
        {
            var count = Math.Min(1 << Math.Max(24 - block.Length, 0), IntakeSize);
            for (var offset = 0; offset < count; offset++)
            {
                var bit = ((block.IPv4 >> 8) + offset) % IntakeSize;
                words[bit / 64] |= 1UL << (int)(bit % 64);
            }
        }

        return words;
    }

    /// <summary>A packet sees each word whole. A word that is right already is left in the processors' caches.</summary>
    private static void WriteWords<T>(ReadOnlySpan<T> values, Span<T> target) where T : unmanaged
    {
        var wanted = MemoryMarshal.Cast<T, ulong>(values);
        var words = MemoryMarshal.Cast<T, ulong>(target);
        for (var index = 0; index < words.Length; index++)
        {
            if (words[index] != wanted[index])
                Volatile.Write(ref words[index], wanted[index]);
        }
    }
}
