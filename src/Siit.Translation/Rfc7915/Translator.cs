using Siit.Translation.Packets;
using Siit.Translation.Rules;

namespace Siit.Translation.Rfc7915;

/// <summary>
/// Translates packets in place (RFC 7915). It holds scratch space and no table, so each thread has one for all its
/// instances. It never allocates, and no packet makes it throw.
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
                return verdict;
            if (!hairpin)
            {
                sink.Send(packet);
                return verdict;
            }

            verdict.Direction = Direction.Hairpin;
        }

        verdict.Drop = _toIPv6.Translate(rules, packet, sink, ref verdict);
        return verdict;
    }
}
