using System.Net;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;

namespace Siit.Relay.Border;

/// <summary>The networks that a host sends into the Border Relay of a table.</summary>
internal sealed class BorderRoutes(TranslationTable table)
{
    private static readonly IPv4Prefix AllOfIPv4 = new(default, 0);

    private readonly TranslationSettings _settings = table.Settings;

    public IEnumerable<IPNetwork> All =>
        new IPv4PrefixSet(Served.Concat(Fixed)).Select(route => route.ToIPNetwork()).Concat(IPv6.Select(route => route.ToIPNetwork()));

    /// <summary>The networks that stand for IPv4.</summary>
    public IEnumerable<IPv6Prefix> IPv6
    {
        get
        {
            IEnumerable<IPv6Prefix> prefix = _settings.Prefix is null ? [] : [_settings.Prefix.Network];
            IEnumerable<IPv6Prefix> mapped = table.Mappings.Of(AllOfIPv4) is { } mapping ? [mapping.IPv6] : [];
            return prefix.Concat(_settings.IPv6Routes).Concat(mapped);
        }
    }

    private IEnumerable<IPv4Prefix> Served =>
        _settings.IPv4Pools.Count > 0 ? _settings.IPv4Pools : NetworksOf(table.Mappings, table.Balanced);

    // The reverse path filter passes only a source that has a route. DeviceAddresses has that of the dummy address.
    private IEnumerable<IPv4Prefix> Fixed =>
        _settings.TranslatableIPv4.Concat(_settings.IcmpErrorSources.Where(source => source != new IPv4Prefix(SpecialAddresses.Dummy)));

    /// <summary>What the step that made this table did to its routes. Null if only all mappings together can tell.</summary>
    public Difference<IPNetwork>? ChangeBy(TableChange step)
    {
        if (step.Removed.Concat(step.Added).Any(mapping => mapping.IPv4 == AllOfIPv4))
            return null;
        if (_settings.IPv4Pools.Count > 0)
            return Difference<IPNetwork>.None;

        var before = NetworksOf(step.Removed, step.RemovedBalanced).ToList();
        var after = NetworksOf(step.Added, step.AddedBalanced).ToList();

        // A network that comes or goes hides or uncovers the routes of the mappings inside it.
        var networks = Difference<IPv4Prefix>.Between(before, after);
        if (networks.Removed.Concat(networks.Added).Any(network => network.SuffixLength > 0))
            return null;

        // An address that several mappings share is reported as added although it has its route, which does no harm.
        var hosts = networks.Where(host => !IsInsideRoute(host));
        return new(
            [.. hosts.Removed.Where(host => !IsServed(host) && table.Balanced.HoldersOf(host.Address).IsEmpty).Select(NetworkOf)],
            [.. hosts.Added.Select(NetworkOf)]);

        static IPNetwork NetworkOf(IPv4Prefix host) => host.ToIPNetwork();
    }

    private IEnumerable<IPv4Prefix> NetworksOf(IEnumerable<Mapping> mappings, IEnumerable<BalancedMapping> balanced) =>
        mappings.Where(IsServed).Select(mapping => mapping.IPv4).Concat(balanced.Select(mapping => new IPv4Prefix(mapping.IPv4)));

    private bool IsServed(Mapping mapping) => !_settings.IsOnIPv4Side(mapping.IPv4, mapping.IPv6);

    private bool IsServed(IPv4Prefix network) => table.Mappings.Of(network) is { } mapping && IsServed(mapping);

    private bool IsInsideRoute(IPv4Prefix host) => Fixed.Any(network => network.Contains(host)) ||
        Enumerable.Range(0, IPv4Prefix.MaxLength).Any(length => IsServed(new IPv4Prefix(host.Address, length)));
}
