using System.Runtime.InteropServices;
using Siit.Translation.Addresses;
using Siit.Translation.Wire;

namespace Siit.Translation.Balancing;

internal enum FlowStage : byte
{
    Empty,

    /// <summary>One packet has been seen, or only SYNs. Any other flow may take the slot.</summary>
    Opening,

    Established,

    /// <summary>The client has sent FIN or RST. It may still be receiving.</summary>
    Closing,
}

/// <summary>The backend that a flow was last sent to.</summary>
internal readonly record struct FlowEntry(int Slot, IPv6Address Address, ushort Port, FlowStage Stage);

/// <summary>
/// A bounded cache of the backends of recent flows, which keeps connections where they are when the set of backends changes. The
/// workers and the kernel read and write it at once, with no lock. Times are milliseconds of the monotonic clock.
/// </summary>
/// <remarks>
/// <code>
/// memory:  | header | bucket | bucket | ...        each of 8 slots, and each slot of 4 words
/// header:  | secret | flows that found no slot | unused ...
/// slot:    | seal | address, high | address, low | protected until (40 bits), stage (8), port (16) |
/// </code>
/// The seal is the flow's keyed hash XOR the address and port. A slot that is read while half written so matches no flow.
/// A new flow takes the slot of its bucket whose protection ended first, and gets none if all are still protected.
/// </remarks>
internal sealed class FlowTable
{
    /// <summary>Memory can outlive the process, so any change to the layout or the hash needs a new number.</summary>
    public const int LayoutVersion = 1;

    public const int SlotsInBucket = 8, WordsInSlot = 4, WordsInBucket = SlotsInBucket * WordsInSlot;
    public const int DefaultCapacity = 1 << 18;

    // How long a slot is protected after a packet. The first two are the idle times of RFC 5382 §5 and RFC 4787 §4.3.
    public const long TcpProtection = 7_440_000, UdpProtection = 120_000, ClosingProtection = 10_000;

    /// <summary>
    /// The entry of a UDP flow or a closed connection is ignored this long after its protection has ended. The client may have used
    /// its port again, and only the relay that gets the SYN would know.
    /// </summary>
    public const long Grace = 30_000;

    private const int SecretAt = 0, UnplacedAt = 1;
    private const int StageShift = 16, UntilShift = 24;

    private readonly Memory<ulong> _words;
    private readonly uint _buckets;

    /// <param name="words">Zeroed memory of <see cref="WordsFor"/> words, or an earlier table's memory.</param>
    public FlowTable(Memory<ulong> words)
    {
        _words = words;
        _buckets = (uint)(words.Length / WordsInBucket - 1);
        Interlocked.CompareExchange(ref words.Span[SecretAt], (ulong)Random.Shared.NextInt64() | 1, 0);
        Secret = words.Span[SecretAt];
    }

    public FlowTable(int capacity = DefaultCapacity) : this(new ulong[WordsFor(capacity)])
    {
    }

    /// <summary>Keeps clients from choosing flows that fill one bucket.</summary>
    public ulong Secret { get; }

    public int Capacity => (int)_buckets * SlotsInBucket;

    /// <summary>How often a flow was not remembered, because every slot of its bucket was protected.</summary>
    public long Unplaced => (long)_words.Span[UnplacedAt];

    private Span<Slot> Slots => MemoryMarshal.Cast<ulong, Slot>(_words.Span);

    public static int WordsFor(int capacity) => ((capacity + SlotsInBucket - 1) / SlotsInBucket + 1) * WordsInBucket;

    /// <summary>Changes nothing. The caller checks that the backend still serves the flow's port.</summary>
    public bool TryFind(in Flow flow, long now, out FlowEntry entry)
    {
        var hash = flow.Hash(Secret);
        var first = FirstSlotOf(hash);
        var bucket = Slots.Slice(first, SlotsInBucket);
        for (var index = 0; index < bucket.Length; index++)
        {
            var slot = bucket[index];
            if (slot.Hash != hash)
                continue;

            entry = new(first + index, new(new(slot.High, slot.Low)), (ushort)slot.State, (FlowStage)(slot.State >> StageShift));
            return (flow.Protocol == IPProtocol.Tcp && entry.Stage != FlowStage.Closing) || now <= slot.Until + Grace;
        }

        entry = default;
        return false;
    }

    /// <summary>Notes a further packet, other than a SYN, of the flow that was just found.</summary>
    /// <param name="closes">The packet has FIN or RST set.</param>
    public void Touch(in FlowEntry entry, IPProtocol protocol, bool closes, long now)
    {
        var stage = closes || entry.Stage == FlowStage.Closing ? FlowStage.Closing : FlowStage.Established;
        var protection = stage == FlowStage.Closing ? ClosingProtection : protocol == IPProtocol.Udp ? UdpProtection : TcpProtection;
        Slots[entry.Slot].State = StateOf(now + protection, stage, entry.Port);
    }

    /// <summary>Starts the flow afresh with this backend: in the slot that it had, or else in one that is not protected.</summary>
    /// <returns>False if the flow found no slot.</returns>
    public bool Remember(in Flow flow, IPv6Address address, ushort port, long now)
    {
        var hash = flow.Hash(Secret);
        var bucket = Slots.Slice(FirstSlotOf(hash), SlotsInBucket);
        var taken = 0;
        for (var index = 0; index < bucket.Length && bucket[taken].Hash != hash; index++)
        {
            if (bucket[index].Hash == hash || bucket[index].Until < bucket[taken].Until)
                taken = index;
        }

        if (bucket[taken].Hash != hash && bucket[taken].Until > now)
        {
            Interlocked.Increment(ref _words.Span[UnplacedAt]);
            return false;
        }

        bucket[taken] = new(hash ^ address.High ^ address.Low ^ port, address.High, address.Low, StateOf(now, FlowStage.Opening, port));
        return true;
    }

    /// <summary>The flows that no other flow can evict. It reads the whole table.</summary>
    public int CountProtected(long now)
    {
        var count = 0;
        foreach (ref var slot in Slots[SlotsInBucket..])
            count += slot.Until > now ? 1 : 0;
        return count;
    }

    private static ulong StateOf(long until, FlowStage stage, ushort port) =>
        (ulong)until << UntilShift | (ulong)stage << StageShift | port;

    private int FirstSlotOf(ulong hash) => (int)(1 + ((hash >> 32) * _buckets >> 32)) * SlotsInBucket;

    private record struct Slot(ulong Seal, ulong High, ulong Low, ulong State)
    {
        public readonly ulong Hash => Seal ^ High ^ Low ^ (ushort)State;

        public readonly long Until => (long)(State >> UntilShift);
    }
}
