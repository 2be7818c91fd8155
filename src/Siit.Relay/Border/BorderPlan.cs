using System.Net;
using Siit.Linux.Netfilter;
using Siit.Relay.Announcing;
using Siit.Relay.Counting;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.Relay.Nat;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Relay.Services;
using Siit.Relay.Workers;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Rules;
using Siit.Translation.Tables;

namespace Siit.Relay.Border;

/// <summary>The Border Relay of one TranslationPrefix (RFC 7755).</summary>
public sealed class BorderPlan(TranslationTable table) : RelayPlan
{
    private const int MostSources = MasqueradeExemption.MostSources;

    // RFC 6890: every site may use these, the dummy address among them, so they say nothing about where a packet should go.
    private static readonly IPNetwork ProtocolAssignments = IPNetwork.Parse("192.0.0.0/24");

    private readonly BorderRoutes _routes = new(table);

    public TranslationTable Table => table;

    /// <summary>Null if no mapping leads to a Service.</summary>
    public NodeServices? Services { get; init; }

    public override string Name => table.Name;

    public override string Role => "border";

    public override string DeviceName => DeviceNames.ForBorderRelay(table.Name);

    public override int MappingCount => Written.Mappings.Count + Written.Balanced.Count;

    public override IEnumerable<IPNetwork> Routes => Layout.IsEmpty ? _routes.All : _routes.All.Union(NatRoutes);

    public override IEnumerable<IPNetwork> Announcements
    {
        get
        {
            var routable = Layout.IsEmpty ? Routes.Where(IsRoutable) : _routes.All.Where(IsRoutable).Except(NatRoutes).Union(ExitRoutes);
            return Services?.Steer(routable) ?? routable;
        }
    }

    /// <summary>Null for a standalone relay.</summary>
    internal ClusterPlace? Cluster { get; init; }

    /// <summary>The table before <see cref="FitTo"/>, with the addresses that users know.</summary>
    internal TranslationTable Written { get => field ?? table; private init; }

    internal NatLayout Layout { get; private init; } = NatLayout.None;

    internal override EgressPlan? Egress => Cluster is null ? field ??= EgressPlan.Alone(table.Settings.Egress) : Cluster.Egress;

    /// <summary>Null unless the relay announces on layer 2.</summary>
    internal Layer2Plan? Layer2 => field ??= Layer2Plans.For(this, Cluster is null ? table.Settings.Layer2 : Cluster.Layer2);

    internal override BalancedTable Balanced => table.Balanced;

    internal override IEnumerable<NftTable> Rules
    {
        get
        {
            var services = Services is null
                ? new(NftFamily.IPv6, DeviceName, [])
                : ServiceRules.For(DeviceName, table.Settings, Services.All);
            var exempting = ExemptsAllSources
                ? MasqueradeExemption.AddTo(services, [MasqueradeExemption.AllSources], _routes.IPv6)
                : MasqueradeExemption.AddTo(services, IPv6Sources(), _routes.IPv6, Backends, Egress is null ? MostSources : int.MaxValue);
            NftTable[] ipv6 = Egress is null
                ? [exempting]
                : [EgressMarking.AddTo(exempting, table.Settings), new EgressTable(DeviceName, Written, Egress, Layout).Build()];
            var ipv4 = new SharedAddressTable(DeviceName, Written, Egress, Layout) { DivertsOwnCalls = Cluster is null }.Build();
            return ipv4 is null ? ipv6 : [.. ipv6, ipv4];
        }
    }

    internal override FastPathRules FastPath => new BorderFastPath(table);

    /// <summary>
    /// From the command line, in place of the table's own. In a cluster only these count, so that a change is rolled out.
    /// </summary>
    internal IReadOnlyList<string>? XdpLinks { get; init; }

    internal override XdpPlan? Xdp => field ??= XdpPlans.For(this, XdpLinks ?? table.Settings.XdpLinks);

    // Egress has to tell mapped sources from others, however many there are.
    private bool ExemptsAllSources => table.Mappings.Count > MostSources && Egress is null;

    /// <summary>The addresses that NAT adds to the table, unless a pool's route leads them into the relay.</summary>
    private IEnumerable<IPNetwork> NatRoutes => Layout.Exits.Select(exit => exit.Inside).Union(Layout.Hidden)
        .Where(address => !table.Settings.IPv4Pools.Contains(address))
        .Select(address => new IPv4Prefix(address).ToIPNetwork());

    /// <summary>Only the owner has an egress address's connections, so it alone announces the address and its reserved one.</summary>
    private IEnumerable<IPNetwork> ExitRoutes => Layout.OwnExits.Where(exit => !exit.IsHeld)
        .SelectMany(exit => (IPNetwork[])[new IPv4Prefix(exit.IPv4).ToIPNetwork(), new IPv6Prefix(exit.Reserved).ToIPNetwork()]);

    private bool ExemptsEachBackendPort => table.Balanced.BackendPortCount <= MasqueradeExemption.MostBackendPorts;

    private ExemptBackends Backends => field ??= ExemptBackends.Of(table.Balanced);

    /// <summary>The plan as it runs on a host with these IPv4 addresses. See <see cref="NatLayout"/>.</summary>
    /// <param name="running">The relay's present plan. A small change to its table stays a small change.</param>
    internal BorderPlan FitTo(IReadOnlySet<IPv4Address> held, BorderPlan? running = null)
    {
        var layout = NatLayout.Of(table, Egress, held, trustsMappings: Cluster is null);
        if (layout.IsEmpty)
            return this;

        var step = running is not null && running.Layout.IsLike(layout) ? table.StepFrom(running.Written) : null;
        var fitted = step is null ? layout.ApplyTo(table) : step.Count == 0 ? running!.Table : running!.Table.With(layout.ApplyTo(step));
        return new(fitted) { Services = Services, Cluster = Cluster, XdpLinks = XdpLinks, Written = table, Layout = layout };
    }

    /// <summary>Whether <see cref="FitTo"/> depends on the host's holding this address.</summary>
    internal bool CanShare(IPv4Address address) =>
        !Written.Balanced.HoldersOf(address).IsEmpty || Egress?.Addresses.Any(each => each.IPv4 == address) == true;

    internal override PlanChange? StepFrom(RelayPlan earlier)
    {
        if (earlier is not BorderPlan border || border.Table == table || border.Services != Services || border.Cluster != Cluster)
            return null;
        if (Layout.SharesAddresses || !Layout.IsLike(border.Layout))
            return null;
        if (border.ExemptsAllSources != ExemptsAllSources || table.StepFrom(border.Table) is not { } step)
            return null;
        if (_routes.ChangeBy(step) is not { } routes)
            return null;

        // Beyond the limit, one mapping can change how the backends of others are exempt.
        var isWithinLimit = border.ExemptsEachBackendPort && ExemptsEachBackendPort;
        var exemptions = ExemptsAllSources ? Difference<NftElement>.None : Difference<NftElement>.Between(
            ExemptionsOf(step.Removed, isWithinLimit ? ExemptBackends.Of(step.RemovedBalanced) : border.Backends),
            ExemptionsOf(step.Added, isWithinLimit ? ExemptBackends.Of(step.AddedBalanced) : Backends));
        return new(routes, routes.Where(IsRoutable), exemptions);
    }

    internal override IPacketHandler CreateHandler(MappingSeries series, FlowState flows)
    {
        flows.Prepare(table);
        TranslatingHandler handler = new(new BorderRules(table, flows), series.Assign(table));
        return Services?.CopyingErrors(handler) ?? handler;
    }

    private static bool IsRoutable(IPNetwork network) => !ProtocolAssignments.Contains(network.BaseAddress);

    /// <summary>The IPv6 hosts that have an IPv4 address.</summary>
    private IEnumerable<IPv6Prefix> IPv6Sources() => table.Settings is { Prefix: { } prefix, TranslatableIPv4.Count: > 0 }
        ? SourcesOf(Written.Mappings).Append(prefix.Network)
        : SourcesOf(Written.Mappings);

    private IEnumerable<IPv6Prefix> SourcesOf(IEnumerable<Mapping> mappings) =>
        mappings.Where(mapping => !table.Settings.IsOnIPv4Side(mapping.IPv4, mapping.IPv6)).SelectMany(mapping => mapping.IPv6Sources);

    private List<NftElement> ExemptionsOf(IEnumerable<Mapping> mappings, ExemptBackends backends) =>
        [.. MasqueradeExemption.ElementsOf(SourcesOf(mappings), backends)];
}
