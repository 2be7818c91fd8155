using System.Net;
using Siit.Relay.Border;
using Siit.Relay.Hosting;
using Siit.Relay.SixRd;
using Siit.Relay.Status;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Cli.Doctor;

/// <summary>A Border Relay that runs on this host, or is meant to.</summary>
/// <param name="Table">Null for one that does not translate.</param>
internal sealed record ExpectedRelay(string Name, string Device, IReadOnlyList<IPNetwork> Routes, TranslationTable? Table)
{
    /// <summary>Null unless it is a 6rd relay.</summary>
    public IPv4Address? BorderRelayAddress { get; init; }

    /// <summary>The IPv6 networks that translated packets go to, and what a message calls each.</summary>
    public IEnumerable<(string Owner, IPv6Prefix Network)> Servers => Table is not { Settings: var settings } ? [] :
    [
        .. ServedMappings.Select(mapping => ($"mapping {mapping.Name}", mapping.IPv6)),
        .. settings.Prefix is not { } prefix ? [] : settings.TranslatableIPv4.Select(
            network => ($"translatableIPv4 {network}", Covering(prefix.Embed(network.Address), prefix.Embed(network.Last)))),
    ];

    public IEnumerable<Mapping> ServedMappings => Table?.Mappings.Where(m => !Table.Settings.IsOnIPv4Side(m.IPv4, m.IPv6)) ?? [];

    public static ExpectedRelay From(RelayPlan plan) => new(plan.Name, plan.DeviceName, [.. plan.Routes], (plan as BorderPlan)?.Table)
    {
        BorderRelayAddress = (plan as SixRdRelayPlan)?.End.Address,
    };

    public static ExpectedRelay From(RelayStatus status)
    {
        var mappings = status.Mappings.Select(m => new Mapping(m.Name, IPv4Prefix.Parse(m.IPv4), IPv6Prefix.Parse(m.IPv6)));
        return new(status.Name, status.Device, [.. status.Routes.Select(route => IPNetwork.Parse(route))],
            status.Role == "border" ? new(status.Name, SettingsText.ReadDelivery(status.Settings), new([.. mappings])) : null)
        {
            BorderRelayAddress = status.Settings.TryGetValue("borderRelayAddress", out var address) ? IPv4Address.Parse(address) : null,
        };
    }

    private static IPv6Prefix Covering(IPv6Address first, IPv6Address last) =>
        new(first, (int)UInt128.LeadingZeroCount(first.Bits ^ last.Bits));
}
