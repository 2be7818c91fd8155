using System.Collections;
using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Wire;

namespace Siit.Translation.SixRd;

internal enum Reassembly
{
    Waiting,
    Complete,

    /// <summary>A packet was lost: this fragment's, or an unfinished one whose place it took.</summary>
    Failed,
}

/// <summary>
/// Joins the IPv4 fragments of tunnelled packets (RFC 4213 §3.6) in a fixed amount of memory. A well-run domain has none,
/// so one lock will do.
/// </summary>
internal sealed class Reassembler
{
    // A jumbo frame.
    private const int LongestPayload = 9216;
    private const int Places = 64;
    private const int Unit = 8;
    private const byte CongestionExperienced = 0b11;
    private const long LifetimeMilliseconds = 2000;

    private readonly Place[] _places = [.. Enumerable.Range(0, Places).Select(_ => new Place())];
    private readonly Lock _gate = new();

    /// <summary>When complete, the whole IPv4 packet is in <paramref name="whole"/>.</summary>
    public Reassembly Add(in IPv4Packet fragment, long now, PacketBuffer whole)
    {
        var fields = fragment.Fields;
        var key = (fragment.Addresses.Source, fields.Identification);
        lock (_gate)
        {
            var place = Find(key, now, out var displaced);
            if (!place.TryAdd(fields, fragment.Payload))
            {
                place.ExpiresAt = null;
                return Reassembly.Failed;
            }

            if (!place.IsComplete)
                return displaced ? Reassembly.Failed : Reassembly.Waiting;

            place.ExpiresAt = null;
            whole.Load(place.Payload);
            fields.TrafficClass |= place.CongestionMark;
            fields = fields with { PayloadLength = whole.Length, FragmentOffset = 0, MoreFragments = false };
            IPv4Packet.WriteHeader(whole.ReplaceHeader(0, IPv4Packet.MinHeaderLength), fields, fragment.Addresses);
            return Reassembly.Complete;
        }
    }

    /// <summary>The packet's place, else an expired one so that its loss is counted, else a free one, else the oldest.</summary>
    private Place Find((IPv4Address, uint) key, long now, out bool displaced)
    {
        Place? free = null, oldest = null;
        displaced = false;
        foreach (var place in _places)
        {
            if (place.ExpiresAt is null)
                free ??= place;
            else if (place.Key == key && now < place.ExpiresAt)
                return place;
            else if (oldest is null || place.ExpiresAt < oldest.ExpiresAt)
                oldest = place;
        }

        var chosen = free is null || now >= oldest?.ExpiresAt ? oldest! : free;
        displaced = chosen != free;
        chosen.Start(key, now + LifetimeMilliseconds);
        return chosen;
    }

    private sealed class Place
    {
        private readonly byte[] _bytes = new byte[LongestPayload];
        private readonly BitArray _filled = new(LongestPayload / Unit);
        private int _received;
        private int _highestEnd;
        private bool _hasLast;

        public (IPv4Address, uint) Key { get; private set; }

        /// <summary>Null while the place is free.</summary>
        public long? ExpiresAt { get; set; }

        /// <summary>RFC 3168 §5.3: a mark on any fragment is a mark on the packet.</summary>
        public byte CongestionMark { get; private set; }

        public bool IsComplete => _hasLast && _received == _highestEnd;

        public ReadOnlySpan<byte> Payload => _bytes.AsSpan(0, _highestEnd);

        public void Start((IPv4Address, uint) key, long expiresAt)
        {
            (Key, ExpiresAt, _received, _highestEnd, _hasLast) = (key, expiresAt, 0, 0, false);
            CongestionMark = 0;
            _filled.SetAll(false);
        }

        /// <summary>False for a fragment that overlaps another (RFC 1858), or lies past the end.</summary>
        public bool TryAdd(in IPFields fields, ReadOnlySpan<byte> payload)
        {
            var end = fields.FragmentOffset + payload.Length;
            if (payload.IsEmpty || end > LongestPayload || (_hasLast && end > _highestEnd) ||
                (fields.MoreFragments ? payload.Length % Unit != 0 : end < _highestEnd))
            {
                return false;
            }

            for (var unit = fields.FragmentOffset / Unit; unit * Unit < end; unit++)
            {
                if (_filled[unit])
                    return false;
                _filled[unit] = true;
            }

            payload.CopyTo(_bytes.AsSpan(fields.FragmentOffset));
            (_received, _highestEnd) = (_received + payload.Length, Math.Max(_highestEnd, end));
            _hasLast |= !fields.MoreFragments;
            if ((fields.TrafficClass & CongestionExperienced) == CongestionExperienced)
                CongestionMark = CongestionExperienced;
            return true;
        }
    }
}
