using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Rules;

namespace Siit.Relay.Edge;

/// <summary><see cref="EdgeRules"/> for the kernel.</summary>
internal sealed class EdgeFastPath : FastPathRules
{
    private readonly EdgeRules _rules;

    // The own mappings and the peers that overlap cuts out of them, the longest first.
    private readonly List<(IPv4Prefix Network, bool IsOwn)> _near;

    public EdgeFastPath(EdgeRules rules) : base(rules.Table)
    {
        IPv4PrefixSet own = new(rules.Own.Select(mapping => mapping.IPv4));
        _rules = rules;
        _near =
        [
            .. rules.Table.Mappings.Select((mapping, index) => (mapping.IPv4, rules.IsOwn(index)))
                .Where(mapping => own.Contains(mapping.IPv4)).OrderByDescending(mapping => mapping.IPv4.Length),
        ];
    }

    public override bool ServesIPv4Side => true;

    protected override IEnumerable<IPv4Prefix> OwnExceptions => _near.Select(near => near.Network);

    public override bool Serves(int mapping) => _rules.IsOwn(mapping);

    public override AddressUses ByServedMapping(IPv4Prefix network) => AddressUses.IPv4Host;

    public override AddressUses ByOtherMapping(IPv4Prefix network) => ByUsablePrefix(network);

    protected override AddressUses ByUsablePrefix(IPv4Prefix network) =>
        _near.Find(near => near.Network.Contains(network)).IsOwn ? AddressUses.None : AddressUses.IPv6Host;
}
