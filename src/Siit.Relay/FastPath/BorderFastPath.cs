using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Rules;
using Siit.Translation.Tables;

namespace Siit.Relay.FastPath;

/// <summary><see cref="BorderRules"/> for the kernel.</summary>
internal sealed class BorderFastPath(TranslationTable table) : FastPathRules(table)
{
    public override bool IsBorderRelay => true;

    public override Hairpinning Hairpinning => Table.Settings.Hairpinning;

    protected override IEnumerable<IPv4Prefix> OwnExceptions => Table.Settings.IPv4Pools.Concat(Table.Settings.TranslatableIPv4);

    public override bool Serves(int mapping) => BorderRules.ServesAllOf(Table.Settings, Table.Mappings[mapping]);

    public override AddressUses ByServedMapping(IPv4Prefix network) =>
        Hairpinning == Hairpinning.Intrinsic && Table.Settings.IPv4Pools.Contains(network)
            ? AddressUses.All & ~AddressUses.IPv4Source
            : AddressUses.All;

    public override AddressUses ByOtherMapping(IPv4Prefix network) =>
        Table.Settings.IPv4Pools.Contains(network) ? ByServedMapping(network) : ByUsablePrefix(network);

    protected override AddressUses ByUsablePrefix(IPv4Prefix network) =>
        Table.Settings.TranslatableIPv4.Contains(network) ? AddressUses.All : AddressUses.IPv4Host;
}
