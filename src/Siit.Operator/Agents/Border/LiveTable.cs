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

        List<LiveMapping> entries = [.. AddressHandover.Settle(mappings, entry => entry.Mapping, entry => entry.Revision)];
        TranslationTable table = new(prefix.Id.Name, verdict.Value.Settings, new(entries.Select(entry => entry.Mapping)));
        return new(prefix, table, entries, RelayReport.DigestOf(prefix.Generation, entries.Select(entry => entry.Revision)));
    }
}
