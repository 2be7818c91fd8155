using Siit.Api.Rules;
using Siit.Operator.Resources;
using Siit.Translation.Tables;

namespace Siit.Operator.Agents.Border;

/// <summary>What a relay should run, as a pure function of what the controller accepted. Agents judge nothing.</summary>
internal sealed record LiveTable(LivePrefix Prefix, TranslationTable Table, IReadOnlyList<LiveMapping> Entries, string Digest)
{
    public long Revision => Entries.Count == 0 ? 0 : Entries[0].Revision;

    /// <exception cref="FormatException">The settings break a rule that the controller's version lacks.</exception>
    public static LiveTable Of(LivePrefix prefix, IReadOnlyList<LiveMapping> mappings)
    {
        var verdict = PrefixRules.Judge(prefix.Spec);
        if (!verdict.IsAccepted)
            throw new FormatException(verdict.Message);

        // When an address changes hands, its new holder can be written before the old one. The later word stands.
        List<LiveMapping> entries =
        [
            .. mappings.OrderByDescending(entry => entry.Revision)
                .DistinctBy(entry => entry.Mapping.IPv4)
                .DistinctBy(entry => entry.Mapping.IPv6),
        ];
        TranslationTable table = new(prefix.Id.Name, verdict.Value.Settings, new(entries.Select(entry => entry.Mapping)));
        return new(prefix, table, entries, RelayReport.DigestOf(prefix.Generation, entries.Select(entry => entry.Revision)));
    }
}
