using Siit.Operator.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;

namespace Siit.Operator.Agents.Border;

/// <summary>
/// Every status that the agent has, by the keys that it claims. Statuses arrive one at a time, so for a moment two can claim one key.
/// This applies the rule of <see cref="AddressHandover"/> to each key alone, at the cost of the statuses that change.
/// </summary>
internal sealed class ClaimLedger
{
    /// <summary>The highest revision first.</summary>
    public static readonly Comparer<LiveMapping> Precedence = Comparer<LiveMapping>.Create((left, right) =>
        left.Revision == right.Revision ? string.CompareOrdinal(left.Name, right.Name) : right.Revision.CompareTo(left.Revision));

    private readonly Dictionary<string, LiveMapping> _entries = [];

    // In order of precedence.
    private readonly Dictionary<Claim, LiveMapping[]> _claimants = [];

    /// <param name="changes">The new status of each name, or null for one that has gone.</param>
    /// <returns>The names for which <see cref="GrantedTo"/> may have changed.</returns>
    public HashSet<string> Record(IReadOnlyDictionary<string, LiveMapping?> changes)
    {
        HashSet<string> affected = [.. changes.Keys];
        foreach (var (name, entry) in changes)
        {
            if (_entries.Remove(name, out var old))
                Edit(old, claimants => Array.FindAll(claimants, claimant => claimant.Name != name), affected);
            if (entry is null)
                continue;

            _entries[name] = entry;
            Edit(entry, claimants => claimants.Length == 0 ? [entry] : [.. claimants.Append(entry).Order(Precedence)], affected);
        }

        return affected;
    }

    /// <summary>The entry without the keys that it has lost. Null if it is left with nothing to serve.</summary>
    public LiveMapping? GrantedTo(string name) => _entries.GetValueOrDefault(name) switch
    {
        { Plain: { } plain } entry => Trim(plain) is { } kept ? entry with { Plain = kept } : null,
        { Balanced: { } balanced } entry => Trim(balanced) is { } kept ? entry with { Balanced = kept } : null,
        _ => null,
    };

    private void Edit(LiveMapping entry, Func<LiveMapping[], LiveMapping[]> edit, HashSet<string> affected)
    {
        foreach (var claim in Claim.AllOf(entry))
        {
            var claimants = edit(ClaimantsOf(claim));
            if (claimants.Length > 0)
                _claimants[claim] = claimants;
            else
                _claimants.Remove(claim);
            foreach (var claimant in claimants)
                affected.Add(claimant.Name);
        }

        if (entry.Plain is { } plain)
            affected.UnionWith(ClaimantsOf(Claim.OnPredecessor(plain.IPv6.Address)).Select(claimant => claimant.Name));
    }

    private Mapping? Trim(Mapping mapping)
    {
        if (!Wins(mapping.Name, Claim.On(mapping.IPv4)) || !Wins(mapping.Name, Claim.On(mapping.IPv6)))
            return null;

        // A pod's address that some mapping has as its own is no longer the stopping pod's, whatever the revisions.
        var losesPredecessor = mapping.Predecessor is { } predecessor &&
            (!Wins(mapping.Name, Claim.OnPredecessor(predecessor)) || _claimants.ContainsKey(Claim.On(new IPv6Prefix(predecessor))));
        return losesPredecessor ? mapping with { Predecessor = null } : mapping;
    }

    private BalancedMapping? Trim(BalancedMapping mapping)
    {
        // Balanced mappings share an address with each other, and not with a plain one.
        if (ClaimantsOf(Claim.On(new IPv4Prefix(mapping.IPv4)))[0].Plain is not null)
            return null;

        List<BalancedPort> ports =
        [
            .. from port in mapping.Ports
               where Wins(mapping.Name, Claim.On(mapping.IPv4, port))
               let backends = port.Backends.Where(backend => Wins(mapping.Name, Claim.On(backend, port.Protocol))).ToList()
               select backends.Count == port.Backends.Count ? port : new(port.Protocol, port.Port, backends),
        ];
        return ports.Count == 0 ? null : mapping with { Ports = ports };
    }

    private LiveMapping[] ClaimantsOf(Claim claim) => _claimants.GetValueOrDefault(claim) ?? [];

    private bool Wins(string name, Claim claim) => _claimants[claim][0].Name == name;
}
