using Siit.Api.Rules;
using Siit.Operator.Resources;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;

namespace Siit.Operator.Agents.Border;

/// <summary>An entry of the table before and after a change. Either is null if the table has no such entry.</summary>
internal readonly record struct Replacement(LiveMapping? Old, LiveMapping? New);

/// <summary>
/// What a relay should run. It depends only on what the controller has accepted, in whatever order that arrives, and a change costs
/// only its own size. Agents judge nothing. One thread at a time may use it.
/// </summary>
internal sealed class LiveTable
{
    private readonly ClaimLedger _claims = new();
    private readonly Dictionary<string, LiveMapping> _entriesByName = [];
    private readonly SortedSet<LiveMapping> _entries = new(ClaimLedger.Precedence);
    private ulong _scatteredRevisions;

    /// <inheritdoc cref="Follow(LivePrefix)"/>
    public LiveTable(LivePrefix prefix)
    {
        Table = new(prefix.Id.Name, SettingsOf(prefix), new([]));
        Prefix = prefix;
    }

    public LivePrefix Prefix { get; private set; }

    /// <summary>The same object for as long as nothing in it changes.</summary>
    public TranslationTable Table { get; private set; }

    /// <summary>The highest revision first.</summary>
    public IReadOnlyCollection<LiveMapping> Entries => _entries;

    public long Revision => _entries.Min?.Revision ?? 0;

    public string Digest => RelayReport.DigestOf(Prefix.Generation, _scatteredRevisions);

    public static LiveTable Of(LivePrefix prefix, IEnumerable<LiveMapping> mappings)
    {
        LiveTable table = new(prefix);
        table.Follow(mappings.ToDictionary(entry => entry.Name, LiveMapping? (entry) => entry));
        return table;
    }

    /// <exception cref="FormatException">The settings break a rule that the controller's version lacks.</exception>
    public void Follow(LivePrefix prefix)
    {
        if (!prefix.HasSpecOf(Prefix))
            Table = new(prefix.Id.Name, SettingsOf(prefix), Table.Mappings) { Balanced = Table.Balanced };
        Prefix = prefix;
    }

    /// <param name="changes">The new status of each name, or null for one that has gone.</param>
    /// <returns>The entries that changed. A status that wins a key, or gives it up, changes its rivals' entries too.</returns>
    public List<Replacement> Follow(IReadOnlyDictionary<string, LiveMapping?> changes)
    {
        List<Replacement> replacements =
        [
            .. _claims.Record(changes)
                .Select(name => new Replacement(_entriesByName.GetValueOrDefault(name), _claims.GrantedTo(name)))
                .Where(each => each.Old != each.New),
        ];
        replacements.ForEach(Replace);

        // A new revision alone, as for the endpoints of a Service that kube-proxy balances, changes no mapping.
        var plain = replacements.FindAll(each => each.Old?.Plain != each.New?.Plain);
        var balanced = replacements.FindAll(each => each.Old?.Balanced != each.New?.Balanced);
        TableChange change = new()
        {
            Removed = [.. plain.Select(each => each.Old?.Plain).OfType<Mapping>()],
            Added = [.. plain.Select(each => each.New?.Plain).OfType<Mapping>()],
            RemovedBalanced = [.. balanced.Select(each => each.Old?.Balanced).OfType<BalancedMapping>()],
            AddedBalanced = [.. balanced.Select(each => each.New?.Balanced).OfType<BalancedMapping>()],
        };
        if (change.Count > 0)
            Table = Table.With(change);
        return replacements;
    }

    private static TranslationSettings SettingsOf(LivePrefix prefix)
    {
        var verdict = PrefixRules.Judge(prefix.Spec);
        return verdict.IsAccepted ? verdict.Value.Settings : throw new FormatException(verdict.Message);
    }

    private void Replace(Replacement replacement)
    {
        if (replacement.Old is { } old)
        {
            _entriesByName.Remove(old.Name);
            _entries.Remove(old);
            _scatteredRevisions -= RelayReport.Scatter(old.Revision);
        }

        if (replacement.New is { } entry)
        {
            _entriesByName[entry.Name] = entry;
            _entries.Add(entry);
            _scatteredRevisions += RelayReport.Scatter(entry.Revision);
        }
    }
}
