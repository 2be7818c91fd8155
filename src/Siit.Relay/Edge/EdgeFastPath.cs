using Siit.Relay.FastPath;
using Siit.Translation.Addresses;
using Siit.Translation.Rules;

namespace Siit.Relay.Edge;

/// <summary><see cref="EdgeRules"/> for the kernel.</summary>
internal sealed class EdgeFastPath : FastPathRules
{
    private readonly IPv4PrefixSet _own;

    // Peers carved out of an own mapping. Such an address can be own in one family only, which is left to the workers.
    private readonly IPv4PrefixSet _carved;

    public EdgeFastPath(EdgeRules rules) : base(rules.Table)
    {
        _own = new(rules.Own.Select(mapping => mapping.IPv4));
        _carved = new(rules.Peers.Select(peer => peer.IPv4).Where(_own.Contains));
    }

    public override bool ServesIPv4Side => true;

    protected override IEnumerable<IPv4Prefix> OwnExceptions => _own.Concat(_carved);

    public override Uses ByMapping(IPv4Prefix network) =>
        _carved.Contains(network) ? Uses.None : _own.Contains(network) ? Uses.IPv4Host : Uses.IPv6Host;

    protected override Uses ByUsablePrefix(IPv4Prefix network) => _own.Contains(network) ? Uses.None : Uses.IPv6Host;
}
