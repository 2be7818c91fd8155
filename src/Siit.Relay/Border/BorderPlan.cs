using System.Net;
using Siit.Relay.Counting;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.Relay.Workers;
using Siit.Translation.Addresses;
using Siit.Translation.Rules;
using Siit.Translation.Tables;

namespace Siit.Relay.Border;

/// <summary>The Border Relay of one TranslationPrefix (RFC 7755).</summary>
public sealed class BorderPlan(TranslationTable table) : RelayPlan
{
    public TranslationTable Table => table;

    public override string Name => table.Name;

    public override string Role => "border";

    public override string DeviceName => DeviceNames.ForBorderRelay(table.Name);

    public override int MappingCount => table.Mappings.Count;

    public override IEnumerable<IPNetwork> Routes =>
        new IPv4PrefixSet(IPv4Routes()).Select(route => route.ToIPNetwork()).Concat(IPv6Routes().Select(route => route.ToIPNetwork()));

    internal override FastPathRules FastPath => new BorderFastPath(table);

    internal override IPacketHandler CreateHandler(MappingSeries series) =>
        new TranslatingHandler(new BorderRules(table), series.Assign(table.Mappings));

    private IEnumerable<IPv4Prefix> IPv4Routes()
    {
        var settings = table.Settings;
        var served = settings.IPv4Pools.Count > 0
            ? settings.IPv4Pools
            : table.Mappings.Where(m => !settings.IsOnIPv4Side(m.IPv4, m.IPv6)).Select(m => m.IPv4);

        // The reverse path filter passes only a source that has a route. The dummy address is on the device itself.
        var errorSources = settings.IcmpErrorSources.Where(source => source != new IPv4Prefix(SpecialAddresses.Dummy));
        return served.Concat(settings.TranslatableIPv4).Concat(errorSources);
    }

    private IEnumerable<IPv6Prefix> IPv6Routes()
    {
        var settings = table.Settings;
        IEnumerable<IPv6Prefix> prefix = settings.Prefix is null ? [] : [settings.Prefix.Network];
        return prefix.Concat(settings.IPv6Routes).Concat(table.Mappings.Where(m => m.IPv4.Length == 0).Select(m => m.IPv6));
    }
}
