using Siit.Relay.Counting;
using Siit.Relay.Plans;
using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;
using Siit.Translation.Rules;

namespace Siit.Relay.Workers;

/// <summary>Translates each packet, and answers those drops that call for an ICMP error.</summary>
/// <param name="rules">The table and its filters.</param>
/// <param name="seriesOfMapping">From <see cref="MappingSeries.Assign"/>: the plain mappings' series, then the balanced ones'.</param>
internal sealed class TranslatingHandler(AddressRules rules, int[] seriesOfMapping) : IPacketHandler
{
    private readonly FlowState? _state = rules.State;

    public void Handle(PacketBuffer packet, IPacketOutput output)
    {
        Conclude(packet, output.Translator.Translate(rules, packet, output), output);

        // The packet may be a first fragment that others have waited for. Its buffer is free now.
        while (_state is { Fragments.HasDue: true })
        {
            output.BeginPacket();
            if (output.Translator.TryResume(rules, packet, output, out var verdict))
                Conclude(packet, verdict, output);
        }
    }

    private void Conclude(PacketBuffer packet, in Verdict verdict, IPacketOutput output)
    {
        if (output.Count(packet, verdict, SeriesOf(verdict)) && ErrorReplies.Choose(packet, verdict) is { } error &&
            output.TryOriginateError(rules.Settings.IcmpErrorsPerSecond, isIPv6: verdict.Direction != Direction.ToIPv6))
        {
            output.Translator.SendError(rules, packet, verdict, error, output.Reply, output);
        }
    }

    private int SeriesOf(in Verdict verdict) =>
        verdict.MappingIndex >= 0 ? seriesOfMapping[verdict.MappingIndex]
        : verdict.BalancedIndex >= 0 ? seriesOfMapping[rules.Table.Mappings.Count + verdict.BalancedIndex]
        : MappingSeries.Unnamed;
}
