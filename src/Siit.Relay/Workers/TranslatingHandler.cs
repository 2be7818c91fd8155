using Siit.Relay.Counting;
using Siit.Relay.Plans;
using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;
using Siit.Translation.Rules;

namespace Siit.Relay.Workers;

/// <summary>Translates each packet, and answers those drops that call for an ICMP error.</summary>
/// <param name="rules">The table and its filters.</param>
/// <param name="seriesOfMapping">From <see cref="MappingSeries.Assign"/>.</param>
internal sealed class TranslatingHandler(AddressRules rules, int[] seriesOfMapping) : IPacketHandler
{
    public void Handle(PacketBuffer packet, IPacketOutput output)
    {
        var verdict = output.Translator.Translate(rules, packet, output);
        var series = verdict.MappingIndex < 0 ? MappingSeries.Unnamed : seriesOfMapping[verdict.MappingIndex];
        if (output.Count(packet, verdict, series) && ErrorReplies.Choose(packet, verdict) is { } error &&
            output.TryOriginateError(rules.Settings.IcmpErrorsPerSecond, isIPv6: verdict.Direction == Direction.ToIPv4))
        {
            ErrorReplies.Write(rules, packet, error, output.Reply);
            output.Send(output.Reply);
        }
    }
}
