using Siit.Translation.Addresses;
using Siit.Translation.Rules;
using Siit.Translation.Tables;

namespace Siit.Relay.FastPath;

/// <summary><see cref="BorderRules"/> for the kernel.</summary>
internal sealed class BorderFastPath(TranslationTable table) : FastPathRules(table)
{
    private readonly IPv4PrefixSet _ipv4Side =
        new(table.Mappings.Where(mapping => !BorderRules.ServesAllOf(table.Settings, mapping)).Select(mapping => mapping.IPv4));

    public override Hairpinning Hairpinning => Table.Settings.Hairpinning;

    protected override IEnumerable<IPv4Prefix> OwnExceptions =>
        Table.Settings.IPv4Pools.Concat(Table.Settings.TranslatableIPv4).Concat(_ipv4Side);

    public override Uses ByMapping(IPv4Prefix network)
    {
        if (Table.Settings.IPv4Pools.Contains(network))
            return Hairpinning == Hairpinning.Intrinsic ? Uses.All & ~Uses.IPv4Source : Uses.All;
        return _ipv4Side.Contains(network) && !Table.Settings.TranslatableIPv4.Contains(network) ? Uses.IPv4Host : Uses.All;
    }

    protected override Uses ByUsablePrefix(IPv4Prefix network) =>
        Table.Settings.TranslatableIPv4.Contains(network) ? Uses.All : Uses.IPv4Host;
}
