using System.Net;
using Siit.Relay.Counting;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Relay.Workers;
using Siit.Translation.Addresses;
using Siit.Translation.Rules;
using Siit.Translation.Tables;

namespace Siit.Relay.Edge;

/// <summary>The Edge Relay of one network namespace (RFC 7756), before the host has been looked at.</summary>
/// <param name="name">The relay's name in logs and metrics.</param>
/// <param name="settings">The settings of the relay's TranslationPrefix.</param>
/// <param name="own">The mappings that it serves.</param>
/// <param name="peers">The mappings that it reaches directly (§5.2).</param>
public sealed class EdgePlan(string name, TranslationSettings settings, IReadOnlyList<Mapping> own, IReadOnlyList<Mapping> peers)
    : RelayPlan
{
    /// <summary>No TranslationPrefix has an underscore in its name, so no Border Relay has this device.</summary>
    public const string Device = $"{DeviceNames.Stem}_edge";

    public EdgeRules Filter { get; } = new(new(name, settings, new([.. own, .. peers])), own);

    /// <summary>The link to the IPv4 machines that hold the addresses (§3.2). Null if this host holds them (§3.1).</summary>
    public string? Segment { get; init; }

    public IReadOnlyList<Mapping> Own => own;

    public IReadOnlyList<Mapping> Peers => peers;

    public TranslationSettings Settings => settings;

    /// <summary>The IPv6 networks that stand for the IPv4 Internet.</summary>
    public IReadOnlyList<IPv6Prefix> Outside { get; } =
    [
        .. settings.Prefix is { } prefix ? [prefix.Network] : Array.Empty<IPv6Prefix>(),
        .. peers.Where(peer => settings.IsOnIPv4Side(peer.IPv4, peer.IPv6)).Select(peer => peer.IPv6),
    ];

    public override string Name => name;

    public override string Role => "edge";

    public override string DeviceName => Device;

    public override int MappingCount => Filter.Table.Mappings.Count;

    /// <summary>They depend on the host's addresses: see <see cref="EdgeLayout"/>.</summary>
    public override IEnumerable<IPNetwork> Routes => [];

    /// <summary>Applications keep their address, and peers get no resets, while no process runs the relay.</summary>
    internal override bool KeepsDevice => true;

    internal override FastPathRules FastPath => new EdgeFastPath(Filter);

    /// <summary>Whether both call for the same relay.</summary>
    public bool IsLike(EdgePlan other) =>
        (Name, Segment) == (other.Name, other.Segment) && Own.SequenceEqual(other.Own) && Peers.SequenceEqual(other.Peers) &&
        Settings.HasSameValues(other.Settings);

    /// <summary>The same relay, cutting no fragment longer than the host's own link can carry.</summary>
    internal EdgePlan Within(int pathMtu) => settings.LowestIPv6Mtu <= pathMtu
        ? this
        : new(name, settings with { LowestIPv6Mtu = pathMtu }, own, peers) { Segment = Segment };

    internal override IPacketHandler CreateHandler(MappingSeries series, FlowState flows) =>
        new TranslatingHandler(Filter, series.Assign(Filter.Table));
}
