using Siit.Translation.Packets;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.Fragments;

/// <summary>
/// Lets later fragments, which have no ports, follow the first one in any order of arrival. Nothing is reassembled. All workers of a
/// relay share one tracker, under one lock that only fragments take.
/// </summary>
/// <remarks>
/// <list type="number">
/// <item>The rules <see cref="Record"/> each first fragment whose ports matter, and <see cref="Find"/> it for each later one.</item>
/// <item>If they find none, the translator gives the fragment to <see cref="TryHold"/> instead of dropping it.</item>
/// <item>The worker that sees <see cref="HasDue"/> calls <see cref="TryTake"/>, and translates the fragment again or drops it.</item>
/// </list>
/// </remarks>
internal sealed class FragmentTracker(Func<long> clock)
{
    /// <summary>
    /// In milliseconds: how long a first fragment is remembered, and a later one held. It is the least that RFC 6146 §3.4 asks of a
    /// NAT64. A longer time would raise the odds of meeting a reused identification (RFC 4963).
    /// </summary>
    public const long Lifetime = 2000;

    private readonly Lock _gate = new();

    // Most relays never see a fragment, and fewer see one out of order.
    private FirstFragments? _firsts;
    private HeldFragments? _held;
    private volatile bool _hasDue;

    /// <summary>Whether a held fragment is to be taken now. It takes no lock, and misses those that have only expired.</summary>
    public bool HasDue => _hasDue;

    public bool IsHolding
    {
        get
        {
            lock (_gate)
                return _held is { IsEmpty: false };
        }
    }

    public void Record(in DatagramKey key, in FirstFragment first)
    {
        lock (_gate)
        {
            _firsts ??= new();
            _firsts.Add(key, first, clock() + Lifetime);
            _held?.Release(key);
            _hasDue = _held is { HasDue: true };
        }
    }

    public FirstFragment? Find(in DatagramKey key)
    {
        lock (_gate)
            return _firsts?.Find(key, clock());
    }

    /// <summary>Keeps a copy of a later fragment. False if there is no room for it.</summary>
    public bool TryHold(Span<byte> fragment, in Verdict verdict, TranslationTable table)
    {
        DatagramKey key;
        if (IPv4Packet.TryParse(fragment, out var ipv4))
            key = DatagramKey.Of(ipv4);
        else if (IPv6Packet.TryParse(fragment, out var ipv6))
            key = DatagramKey.Of(ipv6);
        else
            return false;

        lock (_gate)
        {
            var now = clock();
            _held ??= new();
            if (!_held.TryAdd(key, fragment, verdict, table, now + Lifetime))
                return false;

            // Another worker may have had the first fragment since the rules looked.
            if (_firsts?.Find(key, now) is not null)
                _held.Release(key);
            _hasDue = _held.HasDue;
            return true;
        }
    }

    /// <summary>Loads a fragment whose wait has ended into <paramref name="output"/>.</summary>
    public bool TryTake(PacketBuffer output, out HeldFragment held)
    {
        held = default;
        lock (_gate)
        {
            if (_held is null || !_held.TryTake(clock(), output, out held))
                return false;

            _hasDue = _held.HasDue;
            return true;
        }
    }

    /// <summary>For a timer. Due fragments are left to the worker that made them due.</summary>
    public bool TryTakeExpired(PacketBuffer output, out Verdict drop)
    {
        HeldFragment held = default;
        lock (_gate)
        {
            var isTaken = _held is { HasDue: false } && _held.TryTake(clock(), output, out held);
            drop = held.Verdict;
            return isTaken;
        }
    }
}
