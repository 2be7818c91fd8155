using Siit.Relay.Border;
using Siit.Relay.Counting;
using Siit.Relay.Hosting;
using Siit.Translation.Packets;

namespace Siit.Relay.Status;

/// <summary>Two snapshots of one relay, put into words. Without the first there are no rates.</summary>
internal sealed class Observation(RelaySnapshot? before, RelaySnapshot now, TimeSpan elapsed)
{
    private readonly RelayContents _contents = RelayContents.Of(now.Plan);

    public RelayStatus Describe(int maxEntries, FlowQuestion? question = null)
    {
        var (plan, routes) = (now.Plan, now.Plan.Routes.ToList());
        return new()
        {
            Name = plan.Name,
            Role = plan.Role,
            Device = plan.DeviceName,
            Datapath = now.Xdp is { } xdp && xdp.Links.Any(xdp.IsActiveOn) ? "xdp" : now.HasFastPath ? "kernel" : "tun",
            TableAgeSeconds = (long)now.TableAge.TotalSeconds,
            Settings = _contents.Settings.ToDictionary(),
            RouteCount = routes.Count,
            Routes = [.. routes.Take(maxEntries).Select(route => route.ToString())],
            MappingCount = plan.MappingCount,
            Mappings = [.. Mappings(maxEntries)],
            BalancedMappings = [.. BalancedMappings(maxEntries)],
            FlowTable = DescribeFlowTable(),
            Flow = Answer(question),
            Layer2 = Layer2LinkStatus.AllOf(now),
            Xdp = XdpStatus.Of(now),
            Egress = EgressStatus.Of(now),
            Traffic = [.. now.Passed.ByDirection.Select(each => TrafficIn(each.Direction))],
            Drops = [.. Drops()],
            Warnings = now.Warnings,
        };
    }

    private static long? PacketsOf(RelaySnapshot relay, string mapping) => relay.PassedByMapping.TryGetValue(mapping, out var passed)
        ? passed.ByDirection.Sum(each => each.Traffic.Packets)
        : null;

    private IEnumerable<MappingStatus> Mappings(int count) =>
        from each in Busiest(_contents.Mappings, mapping => mapping.Name, count)
        select new MappingStatus(each.Mapping.Name, $"{each.Mapping.IPv4}", $"{each.Mapping.IPv6}", each.Packets)
        {
            SourceRanges = MappingStatus.TextOf(each.Mapping.SourceRanges),
            PreviousIPv6 = each.Mapping.Predecessor?.ToString(),
        };

    private IEnumerable<BalancedMappingStatus> BalancedMappings(int count) =>
        Busiest(_contents.Balanced, mapping => mapping.Name, count).Select(each => BalancedMappingStatus.Of(each.Mapping, each.Packets));

    private IEnumerable<(T Mapping, Tally? Packets)> Busiest<T>(IEnumerable<T> mappings, Func<T, string> nameOf, int count) => mappings
        .Select(mapping => (Mapping: mapping, Packets: TallyOf(nameOf(mapping))))
        .OrderByDescending(each => (each.Packets?.PerSecond, each.Packets?.Total))
        .Take(count);

    private Tally? TallyOf(string mapping) => PacketsOf(now, mapping) is null ? null : Tally(relay => PacketsOf(relay, mapping) ?? 0);

    private FlowTableStatus? DescribeFlowTable() =>
        now.FlowTable is { } use ? new(use.Capacity, use.Protected, use.Unplaced) { IsPinned = now.HasPinnedFlows } : null;

    private FlowStatus? Answer(FlowQuestion? question)
    {
        if (question is null || now.Plan is not BorderPlan plan)
            return null;

        var flow = question.ToFlow();
        return new FlowLookup(plan.Table, now.FlowState?.OpenedFlows, now.FlowState?.Clock() ?? 0)
            .Find(flow with { Address = plan.Layout.InsideOf(flow.Address) });
    }

    private TrafficStatus TrafficIn(string direction)
    {
        Traffic Of(Passed passed) => passed.ByDirection.First(each => each.Direction == direction).Traffic;

        return new(
            direction, Tally(relay => Of(relay.Passed).Packets), Tally(relay => Of(relay.Passed).Bytes),
            Tally(relay => Of(relay.PassedInKernel).Packets))
        {
            PacketsInXdp = now.Xdp is null ? null : Tally(relay => Of(relay.PassedInXdp).Packets),
        };
    }

    private IEnumerable<DropStatus> Drops()
    {
        var samples = now.ReadRecentDrops().ToLookup(
            sample => sample.Reason, sample => new RecentDrop(sample.Time, sample.Packet, sample.Explanation));
        return
            from dropped in now.Dropped
            where dropped.Value > 0
            orderby dropped.Value descending
            let text = dropped.Key.Text()
            select new DropStatus(
                text.Name, Tally(relay => relay.Dropped.GetValueOrDefault(dropped.Key)), text.Cause, text.Cure,
                [.. samples[dropped.Key]]);
    }

    // A counter goes back if its mapping or relay was removed and added again.
    private Tally Tally(Func<RelaySnapshot, long> read) =>
        new(read(now), before is null ? null : Math.Round(Math.Max(read(now) - read(before), 0) / elapsed.TotalSeconds, 2));
}
