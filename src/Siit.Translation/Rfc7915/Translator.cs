using Siit.Translation.Fragments;
using Siit.Translation.Packets;
using Siit.Translation.Rules;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.Rfc7915;

/// <summary>
/// Translates packets in place (RFC 7915). It holds scratch space and no table, so each thread has one for all its
/// instances. It allocates nothing per packet, and no packet makes it throw.
/// </summary>
public sealed class Translator
{
    private readonly ToIPv6 _toIPv6;
    private readonly ToIPv4 _toIPv4;

    /// <param name="countsAsHop">
    /// Whether to lower the hop limit as a router does. On a TUN device the kernel already does, on the way in and out.
    /// </param>
    public Translator(bool countsAsHop = false)
    {
        var scratch = new PacketBuffer();
        _toIPv6 = new(scratch, countsAsHop);
        _toIPv4 = new(scratch, countsAsHop);
    }

    /// <summary>
    /// Sends the translation to <paramref name="sink"/>, in pieces if it must be fragmented. A dropped packet is left in
    /// the buffer: as it came, or in its IPv4 form if it failed on the way back from a hairpin.
    /// </summary>
    public Verdict Translate(AddressRules rules, PacketBuffer packet, IPacketSink sink)
    {
        var verdict = new Verdict { Bytes = packet.Length };
        if (packet.Bytes is [>= 0x60 and <= 0x6F, ..])
        {
            verdict.Direction = Direction.ToIPv4;
            verdict.Drop = _toIPv4.Translate(rules, packet, ref verdict, out var hairpin);
            if (verdict.IsDropped)
                return HoldIfEarly(rules, packet, verdict);
            if (!hairpin)
            {
                sink.Send(packet);
                return verdict;
            }

            verdict.Direction = Direction.Hairpin;
        }

        verdict.Drop = _toIPv6.Translate(rules, packet, sink, ref verdict);
        return verdict.IsDropped ? HoldIfEarly(rules, packet, verdict) : verdict;
    }

    /// <summary>
    /// Ends the wait of one held fragment, if any is due: translates it if its first fragment has come, or gives its drop. Call it
    /// after <see cref="Translate"/> until it returns false.
    /// </summary>
    /// <param name="packet">A free buffer, which the fragment is loaded into.</param>
    internal bool TryResume(AddressRules rules, PacketBuffer packet, IPacketSink sink, out Verdict verdict)
    {
        verdict = default;
        if (rules.State is not { } state || !state.Fragments.TryTake(packet, out var held))
            return false;

        verdict = Resume(rules, packet, held, sink);
        return true;
    }

    /// <summary>The same for a fragment that the caller has taken from the tracker into <paramref name="packet"/>.</summary>
    internal Verdict Resume(AddressRules rules, PacketBuffer packet, in HeldFragment held, IPacketSink sink)
    {
        var verdict = held.Verdict;
        if (held.Table != rules.Table)
            verdict = verdict with { MappingIndex = MappingTable.NotFound, BalancedIndex = MappingTable.NotFound };
        if (!held.IsReleased)
            return verdict;
        if (verdict.Direction != Direction.Hairpin)
            return Translate(rules, packet, sink);

        verdict.Drop = _toIPv6.Translate(rules, packet, sink, ref verdict);
        return HoldIfEarly(rules, packet, verdict);
    }

    /// <summary>Sends the error that <see cref="ErrorReplies.Choose"/> returned, in the family that the dropped packet came in.</summary>
    /// <param name="reply">A free buffer.</param>
    internal void SendError(
        AddressRules rules, PacketBuffer dropped, in Verdict verdict, IcmpHeader error, PacketBuffer reply, IPacketSink sink)
    {
        ErrorReplies.Write(rules, dropped, error, reply);
        var wayBack = new Verdict { Direction = Direction.Hairpin };
        if (verdict.Direction == Direction.Hairpin)
            _toIPv6.Translate(rules, reply, sink, ref wayBack);
        else
            sink.Send(reply);
    }

    /// <summary>A later fragment that has overtaken its first one waits, if there is room.</summary>
    private static Verdict HoldIfEarly(AddressRules rules, PacketBuffer packet, in Verdict verdict) =>
        verdict.Drop == DropReason.FirstFragmentMissing && rules.State?.Fragments.TryHold(packet.Bytes, verdict, rules.Table) == true
            ? verdict with { Drop = DropReason.None, IsHeld = true }
            : verdict;
}
