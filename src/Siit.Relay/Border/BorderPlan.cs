using System.Net;
using Siit.Linux.Netfilter;
using Siit.Relay.Announcing;
using Siit.Relay.Counting;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Relay.Services;
using Siit.Relay.Workers;
using Siit.Translation.Addresses;
using Siit.Translation.Rules;
using Siit.Translation.Tables;

namespace Siit.Relay.Border;

/// <summary>The Border Relay of one TranslationPrefix (RFC 7755).</summary>
public sealed class BorderPlan(TranslationTable table) : RelayPlan
{
    // RFC 6890: every site may use these, the dummy address among them, so they say nothing about where a packet should go.
    private static readonly IPNetwork ProtocolAssignments = IPNetwork.Parse("192.0.0.0/24");

    public TranslationTable Table => table;

    /// <summary>Null if no mapping leads to a Service.</summary>
    public NodeServices? Services { get; init; }

    public override string Name => table.Name;

    public override string Role => "border";

    public override string DeviceName => DeviceNames.ForBorderRelay(table.Name);

    public override int MappingCount => table.Mappings.Count + table.Balanced.Count;

    public override IEnumerable<IPNetwork> Routes =>
        new IPv4PrefixSet(IPv4Routes()).Select(route => route.ToIPNetwork()).Concat(IPv6Routes().Select(route => route.ToIPNetwork()));

    public override IEnumerable<IPNetwork> Announcements
    {
        get
        {
            var routable = Routes.Where(network => !ProtocolAssignments.Contains(network.BaseAddress));
            return Services?.Steer(routable) ?? routable;
        }
    }

    internal override IEnumerable<NftTable> Rules
    {
        get
        {
            var services = Services is null
                ? new(NftFamily.IPv6, DeviceName, [])
                : ServiceRules.For(DeviceName, table.Settings, Services.All);
            return [MasqueradeExemption.AddTo(services, IPv6Sources(), IPv6Routes())];
        }
    }

    internal override FastPathRules FastPath => new BorderFastPath(table);

    internal override IPacketHandler CreateHandler(MappingSeries series, FlowState flows)
    {
        flows.Prepare(table);
        TranslatingHandler handler = new(new BorderRules(table, flows), series.Assign(table));
        return Services?.CopyingErrors(handler) ?? handler;
    }

    private IEnumerable<IPv4Prefix> IPv4Routes()
    {
        var settings = table.Settings;
        var served = settings.IPv4Pools.Count > 0
            ? settings.IPv4Pools
            : table.Mappings.Where(m => !settings.IsOnIPv4Side(m.IPv4, m.IPv6)).Select(m => m.IPv4)
                .Concat(table.Balanced.Select(m => new IPv4Prefix(m.IPv4)));

        // The reverse path filter passes only a source that has a route. DeviceAddresses has that of the dummy address.
        var errorSources = settings.IcmpErrorSources.Where(source => source != new IPv4Prefix(SpecialAddresses.Dummy));
        return served.Concat(settings.TranslatableIPv4).Concat(errorSources);
    }

    /// <summary>The IPv6 hosts that have an IPv4 address.</summary>
    private IEnumerable<IPv6Prefix> IPv6Sources()
    {
        var settings = table.Settings;
        var mapped = table.Mappings.Where(m => !settings.IsOnIPv4Side(m.IPv4, m.IPv6)).SelectMany(m => m.IPv6Sources)
            .Concat(table.Balanced.SelectMany(m => m.Ports).SelectMany(port => port.Backends).Select(b => new IPv6Prefix(b.Address)));
        return settings.Prefix is { } prefix && settings.TranslatableIPv4.Count > 0 ? mapped.Append(prefix.Network) : mapped;
    }

    private IEnumerable<IPv6Prefix> IPv6Routes()
    {
        var settings = table.Settings;
        IEnumerable<IPv6Prefix> prefix = settings.Prefix is null ? [] : [settings.Prefix.Network];
        return prefix.Concat(settings.IPv6Routes).Concat(table.Mappings.Where(m => m.IPv4.Length == 0).Select(m => m.IPv6));
    }
}
