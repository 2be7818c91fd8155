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
using Siit.Translation.Balancing;
using Siit.Translation.Rules;
using Siit.Translation.Tables;

namespace Siit.Relay.Border;

/// <summary>The Border Relay of one TranslationPrefix (RFC 7755).</summary>
public sealed class BorderPlan(TranslationTable table) : RelayPlan
{
    // RFC 6890: every site may use these, the dummy address among them, so they say nothing about where a packet should go.
    private static readonly IPNetwork ProtocolAssignments = IPNetwork.Parse("192.0.0.0/24");

    private readonly BorderRoutes _routes = new(table);

    public TranslationTable Table => table;

    /// <summary>Null if no mapping leads to a Service.</summary>
    public NodeServices? Services { get; init; }

    public override string Name => table.Name;

    public override string Role => "border";

    public override string DeviceName => DeviceNames.ForBorderRelay(table.Name);

    public override int MappingCount => table.Mappings.Count + table.Balanced.Count;

    public override IEnumerable<IPNetwork> Routes => _routes.All;

    public override IEnumerable<IPNetwork> Announcements
    {
        get
        {
            var routable = Routes.Where(IsRoutable);
            return Services?.Steer(routable) ?? routable;
        }
    }

    internal override BalancedTable Balanced => table.Balanced;

    internal override IEnumerable<NftTable> Rules
    {
        get
        {
            var services = Services is null
                ? new(NftFamily.IPv6, DeviceName, [])
                : ServiceRules.For(DeviceName, table.Settings, Services.All);
            return ExemptsAllSources
                ? [MasqueradeExemption.AddTo(services, [MasqueradeExemption.AllSources], _routes.IPv6)]
                : [MasqueradeExemption.AddTo(services, IPv6Sources(), _routes.IPv6, Backends)];
        }
    }

    internal override FastPathRules FastPath => new BorderFastPath(table);

    private bool ExemptsAllSources => table.Mappings.Count > MasqueradeExemption.MostSources;

    private bool ExemptsEachBackendPort => table.Balanced.BackendPortCount <= MasqueradeExemption.MostBackendPorts;

    private ExemptBackends Backends => field ??= ExemptBackends.Of(table.Balanced);

    internal override PlanChange? StepFrom(RelayPlan earlier)
    {
        if (earlier is not BorderPlan border || border.Table == table || border.Services != Services)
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
        ? SourcesOf(table.Mappings).Append(prefix.Network)
        : SourcesOf(table.Mappings);

    private IEnumerable<IPv6Prefix> SourcesOf(IEnumerable<Mapping> mappings) =>
        mappings.Where(mapping => !table.Settings.IsOnIPv4Side(mapping.IPv4, mapping.IPv6)).SelectMany(mapping => mapping.IPv6Sources);

    private List<NftElement> ExemptionsOf(IEnumerable<Mapping> mappings, ExemptBackends backends) =>
        [.. MasqueradeExemption.ElementsOf(SourcesOf(mappings), backends)];
}
