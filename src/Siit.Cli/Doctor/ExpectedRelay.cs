using System.Net;
using Siit.Api.Rules;
using Siit.Relay.Border;
using Siit.Relay.Hosting;
using Siit.Relay.SixRd;
using Siit.Relay.Status;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;

namespace Siit.Cli.Doctor;

/// <summary>A Border Relay that runs on this host, or is meant to.</summary>
/// <param name="Table">Null for one that does not translate.</param>
internal sealed record ExpectedRelay(string Name, string Device, IReadOnlyList<IPNetwork> Routes, TranslationTable? Table)
{
    /// <summary>Null unless it is a 6rd relay.</summary>
    public IPv4Address? BorderRelayAddress { get; init; }

    /// <summary>Null unless it is known from a running relay that has one.</summary>
    public FlowTableStatus? FlowTable { get; init; }

    /// <summary>Null unless it is known from a running relay.</summary>
    public RelayStatus? Running { get; init; }

    public IReadOnlyList<string> XdpLinks =>
        Running is null ? Table?.Settings.XdpLinks ?? [] : [.. (Running.Xdp?.Links ?? []).Select(link => link.Link)];

    public bool AnswersOnLayer2 => Running is null ? Table?.Settings.Layer2 is not null : Running.Layer2 is not null;

    /// <summary>The IPv6 networks that translated packets go to, and what a message calls each.</summary>
    public IEnumerable<(string Owner, IPv6Prefix Network)> Servers => Table is not { Settings: var settings } ? [] :
    [
        .. ServedMappings.SelectMany(mapping => mapping.IPv6Sources, (mapping, hosts) => ($"mapping {mapping.Name}", hosts)),
        .. Backends.Select(backend => ($"a backend of mapping {backend.Mapping}", new IPv6Prefix(backend.Address))),
        .. settings.Prefix is not { } prefix ? [] : settings.TranslatableIPv4.Select(
            network => ($"translatableIPv4 {network}", Covering(prefix.Embed(network.Address), prefix.Embed(network.Last)))),
    ];

    /// <summary>The IPv4 side of each mapping that leads to servers, whole or balanced.</summary>
    public IEnumerable<(string Name, IPNetwork Network)> ServedNetworks =>
    [
        .. ServedMappings.Select(mapping => (mapping.Name, mapping.IPv4.ToIPNetwork())),
        .. Balanced.Select(mapping => (mapping.Name, new IPv4Prefix(mapping.IPv4).ToIPNetwork())),
    ];

    private IEnumerable<Mapping> ServedMappings => Table?.Mappings.Where(m => !Table.Settings.IsOnIPv4Side(m.IPv4, m.IPv6)) ?? [];

    private BalancedTable Balanced => Table?.Balanced ?? BalancedTable.Empty;

    private IEnumerable<(string Mapping, IPv6Address Address)> Backends => Balanced
        .SelectMany(mapping => mapping.Ports.SelectMany(port => port.Backends), (mapping, backend) => (mapping.Name, backend.Address))
        .DistinctBy(backend => backend.Address);

    public static ExpectedRelay From(RelayPlan plan) => new(plan.Name, plan.DeviceName, [.. plan.Routes], (plan as BorderPlan)?.Table)
    {
        BorderRelayAddress = (plan as SixRdRelayPlan)?.End.Address,
    };

    public static ExpectedRelay From(RelayStatus status)
    {
        var table = status.Role == "border" ? TableOf(status) : null;
        return new(status.Name, status.Device, [.. status.Routes.Select(route => IPNetwork.Parse(route))], table)
        {
            BorderRelayAddress = status.Settings.TryGetValue("borderRelayAddress", out var address) ? IPv4Address.Parse(address) : null,
            FlowTable = status.FlowTable,
            Running = status,
        };
    }

    private static TranslationTable TableOf(RelayStatus status) =>
        new(status.Name, SettingsText.ReadDelivery(status.Settings), new([.. status.Mappings.Select(MappingOf)]))
        {
            Balanced = new([.. (status.BalancedMappings ?? []).Select(MappingOf)]),
        };

    private static Mapping MappingOf(MappingStatus status) => new(status.Name, IPv4Prefix.Parse(status.IPv4), IPv6Prefix.Parse(status.IPv6))
    {
        SourceRanges = RangesOf(status.SourceRanges),
        Predecessor = status.PreviousIPv6 is { } previous ? IPv6Address.Parse(previous) : null,
    };

    private static BalancedMapping MappingOf(BalancedMappingStatus status) =>
        new(status.Name, IPv4Address.Parse(status.IPv4), [.. status.Ports.Select(PortOf)]) { SourceRanges = RangesOf(status.SourceRanges) };

    private static BalancedPort PortOf(BalancedPortStatus status) => new(
        PortText.ProtocolOf(status.Protocol).GetValueOrDefault(), (ushort)status.Port,
        status.Backends.Select(backend => new Backend(IPv6Address.Parse(backend.Address), (ushort)backend.Port)));

    private static IPv4PrefixSet? RangesOf(IReadOnlyList<string>? texts) => texts is null ? null : new(texts.Select(IPv4Prefix.Parse));

    private static IPv6Prefix Covering(IPv6Address first, IPv6Address last) =>
        new(first, (int)UInt128.LeadingZeroCount(first.Bits ^ last.Bits));
}
