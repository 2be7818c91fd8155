using Siit.Api.Rules;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>The part of an <see cref="AddressLedger"/> for addresses that nobody holds, and that are kept for their last owners.</summary>
internal sealed class RestingAddresses
{
    private readonly AddressHistory _history;
    private readonly List<Tenure> _tenures;
    private readonly NetworkIndex<Tenure> _index;

    /// <param name="held">The addresses that mappings have kept in this pass.</param>
    public RestingAddresses(AddressHistory history, IReadOnlySet<IPv4Prefix> held)
    {
        _history = history;
        _tenures = [.. history.Tenures.Values.Where(tenure => !held.Contains(tenure.Address) && history.IsResting(tenure))];
        _index = AddressHistory.IndexOf(_tenures);
    }

    public bool HasAwaited => _tenures.Exists(_history.IsAwaited);

    /// <summary>The tenures whose rest may be cut short, the longest rested first.</summary>
    public IEnumerable<Tenure> LongestFirst() =>
        _tenures.Where(tenure => !_history.IsAwaited(tenure)).OrderBy(_history.FreedAt).ThenBy(tenure => tenure, Tenure.ByAddress);

    /// <summary>The tenure of the address, or else of the closest network around it.</summary>
    public Tenure? Find(IPv4Prefix address) => _index.FindOverlap(address);

    /// <summary>Refuses a network that has an address which rests for another namespace.</summary>
    /// <param name="mayOverlap">Whether the namespace may overlap others' mappings, so that only the same network is refused.</param>
    public ConditionState? Refuse(string @namespace, IPv4Prefix wanted, bool mayOverlap)
    {
        // Resting networks nest when an empty pool has given out a part of one. The namespace that had the address last may name it.
        var around = _index.Around(wanted).ToList();
        var ownFreed = around.Where(tenure => tenure.Namespace == @namespace).Max(tenure => (DateTimeOffset?)_history.FreedAt(tenure));
        var rivals = mayOverlap ? around.Where(tenure => tenure.Address == wanted) : around.Concat(_index.Inside(wanted));
        if (rivals.FirstOrDefault(tenure => tenure.Namespace != @namespace && !(_history.FreedAt(tenure) <= ownFreed)) is not { } rival)
            return null;

        return ConditionState.False(ClusterReasons.AddressResting,
            $"spec.ipv4: {rival.Address} is kept for namespace {rival.Namespace}, which freed it, until {_history.EndOfRest(rival):u}");
    }
}
