using Siit.Relay.FastPath;
using Siit.Translation.Addresses;
using Siit.Translation.Rules;

namespace Siit.Relay.Edge;

/// <summary><see cref="EdgeRules"/> for the kernel.</summary>
internal sealed class EdgeFastPath(EdgeRules rules) : FastPathRules(rules.Table)
{
    private readonly IPv4PrefixSet _own = new(rules.Own.Select(mapping => mapping.IPv4));

    public override bool ServesIPv4Side => true;

    protected override IEnumerable<IPv4Prefix> OwnExceptions => _own;

    public override bool Serves(int mapping) => rules.IsOwn(mapping);

    public override Uses ByServedMapping(IPv4Prefix network) => Uses.IPv4Host;

    public override Uses ByOtherMapping(IPv4Prefix network) => ByUsablePrefix(network);

    protected override Uses ByUsablePrefix(IPv4Prefix network) => _own.Contains(network) ? Uses.None : Uses.IPv6Host;
}
