using Prometheus;
using Siit.Relay.Counting;
using Siit.Relay.Hosting;
using Siit.Relay.Plans;
using Siit.Translation.Balancing;
using Siit.Translation.Packets;
using Samples = System.Collections.Generic.IEnumerable<(string[] Labels, double Value)>;

namespace Siit.Relay.Telemetry;

/// <summary>The metrics of running relays. Workers keep plain counters, which are summed at each scrape.</summary>
internal sealed class RelayMetrics(IMetricFactory factory)
{
    private static readonly string[] RelayLabels = ["relay", "role"];

    private static readonly (BackendState State, string Label)[] BackendStates =
        [(BackendState.Ready, "ready"), (BackendState.Terminating, "terminating"), (BackendState.NotReady, "not_ready")];

    private readonly List<Action<IReadOnlyList<RelaySnapshot>>> _publishers = [];

    public static void Register(CollectorRegistry registry, Func<IReadOnlyList<RelaySnapshot>> snapshot, Func<bool> isReady)
    {
        var factory = Metrics.WithCustomRegistry(registry);
        var ready = factory.CreateGauge("siit_ready", "1 while a whole table is live, with its devices and routes.");
        var metrics = new RelayMetrics(factory);
        metrics.Define();
        registry.AddBeforeCollectCallback(() =>
        {
            var relays = snapshot();
            ready.Set(isReady() ? 1 : 0);
            metrics._publishers.ForEach(publish => publish(relays));
        });
    }

    private static Samples ByDirection(Passed passed, Func<Traffic, long> value, params string[] labels) =>
        passed.ByDirection.Select(each => ((string[])[.. labels, each.Direction], (double)value(each.Traffic)));

    private static Samples ByMapping(RelaySnapshot relay, Func<Traffic, long> value) =>
        relay.PassedByMapping.SelectMany(mapping => ByDirection(mapping.Value, value, mapping.Key));

    /// <summary>Only mappings that have series of their own are listed. A backend counts once, however many ports it serves.</summary>
    private static Samples BackendsByState(RelaySnapshot relay) =>
        from mapping in relay.Plan.Balanced
        where relay.PassedByMapping.ContainsKey(mapping.Name)
        let backends = mapping.Ports.SelectMany(port => port.Backends).DistinctBy(backend => (backend.Address, backend.State)).ToList()
        from each in BackendStates
        select ((string[])[mapping.Name, each.Label], (double)backends.Count(backend => backend.State == each.State));

    private static Samples OfFlowTable(RelaySnapshot relay, Func<FlowTableUse, double> value) =>
        relay.FlowTable is { } flows ? [([], value(flows))] : [];

    private static Samples OfAll(IEnumerable<RelaySnapshot> relays, Func<RelaySnapshot, Samples> read) =>
        relays.SelectMany(read, (relay, sample) => ((string[])[relay.Plan.Name, relay.Plan.Role, .. sample.Labels], sample.Value));

    private void Define()
    {
        Counter("siit_packets_total", "Packets passed. A super-packet counts as its segments.",
            ["direction"], relay => ByDirection(relay.Passed, t => t.Packets));
        Counter("siit_bytes_total", "Bytes passed, from the IP header on, as they arrived.",
            ["direction"], relay => ByDirection(relay.Passed, t => t.Bytes));
        Counter("siit_mapping_packets_total", "Packets passed, by mapping.",
            ["mapping", "direction"], relay => ByMapping(relay, t => t.Packets));
        Counter("siit_mapping_bytes_total", "Bytes passed, by mapping.",
            ["mapping", "direction"], relay => ByMapping(relay, t => t.Bytes));
        Counter("siit_fast_path_packets_total", "The part of siit_packets_total that never left the kernel.",
            ["direction"],
            relay => [(["4to6"], relay.PassedInKernel.ToIPv6.Packets), (["6to4"], relay.PassedInKernel.ToIPv4.Packets)]);
        Counter("siit_drops_total", "Packets dropped.",
            ["reason"], relay => relay.Dropped.Select(drops => ((string[])[drops.Key.Text().Name], (double)drops.Value)));
        Counter("siit_icmp_errors_sent_total", "ICMP errors that the relay itself sent.",
            ["family"], relay => [(["ipv4"], relay.Errors.SentIPv4), (["ipv6"], relay.Errors.SentIPv6)]);
        Counter("siit_icmp_errors_suppressed_total", "ICMP errors that the rate limit held back.",
            [], relay => [([], relay.Errors.Suppressed)]);
        Gauge("siit_fast_path_active", "1 while the kernel translates TCP and UDP.", relay => relay.HasFastPath ? 1 : 0);
        Gauge("siit_table_mappings", "Mappings in the live table.", relay => relay.Plan.MappingCount);
        Gauge("siit_table_mappings_without_series", "Mappings past the limit on series, counted only in the totals.",
            relay => Math.Max(relay.Plan.MappingCount - relay.PassedByMapping.Count, 0));
        Gauge("siit_table_age_seconds", "Time since the live table was swapped in.", relay => relay.TableAge.TotalSeconds);
        Gauge("siit_mapping_backends", "Backends of a balanced mapping, by state.", ["mapping", "state"], BackendsByState);
        Gauge("siit_flow_table_capacity", "Flows that the flow table can hold.",
            [], relay => OfFlowTable(relay, flows => flows.Capacity));
        Gauge("siit_flow_table_protected_flows", "Flows in the flow table that no new flow can evict.",
            [], relay => OfFlowTable(relay, flows => flows.Protected));
        Counter("siit_flow_table_unplaced_total", "Packets whose flow found no slot in the flow table, and went by the hash alone.",
            [], relay => OfFlowTable(relay, flows => flows.Unplaced));
        DefineXdp();
        DefineLayer2();
        DefineEgress();
    }

    private void DefineXdp()
    {
        static Samples Of(RelaySnapshot relay, Func<XdpState, Samples> read) => relay.Xdp is { } xdp ? read(xdp) : [];

        Gauge("siit_xdp_active", "1 while the link has the relay's XDP program, and its copy of the host's routes is current.",
            ["link"], relay => Of(relay, xdp => xdp.Links.Select(link => ((string[])[link.Link], xdp.IsActiveOn(link) ? 1.0 : 0))));
        Counter("siit_xdp_packets_total", "The part of siit_fast_path_packets_total that XDP sent on.", ["direction"],
            relay => Of(relay, _ => [(["4to6"], relay.PassedInXdp.ToIPv6.Packets), (["6to4"], relay.PassedInXdp.ToIPv4.Packets)]));
        Gauge("siit_xdp_routes", "Entries in XDP's copy of the host's routes.", [], relay => Of(relay, xdp => [([], xdp.Routes)]));
        Gauge("siit_xdp_next_hops", "Neighbours that XDP can send to.", [], relay => Of(relay, xdp => [([], xdp.NextHops)]));
    }

    private void DefineLayer2()
    {
        static Samples ByLink(RelaySnapshot relay, Func<LinkState, double> value) =>
            (relay.Uplinks.Links ?? []).Select(link => ((string[])[link.Link], value(link)));

        Gauge("siit_layer2_members", "Relays that stand for election on the link, as this relay hears them.",
            ["link"], relay => ByLink(relay, link => link.Members.Count));
        Gauge("siit_layer2_addresses", "IPv4 addresses that this relay answers ARP for.",
            ["link"], relay => ByLink(relay, link => link.Addresses));
        Counter("siit_layer2_answers_total", "ARP requests and neighbour solicitations answered.",
            ["link"], relay => ByLink(relay, link => link.Answers));
        Counter("siit_layer2_announcements_total", "Addresses announced unasked, as after taking one over.",
            ["link"], relay => ByLink(relay, link => link.Announcements));
        Counter("siit_layer2_conflicts_total", "ARP frames in which another host used an address of this relay.",
            ["link"], relay => ByLink(relay, link => link.Conflicts));
    }

    private void DefineEgress()
    {
        Gauge("siit_egress_addresses", "Egress addresses that this relay owns.",
            [], relay => relay.Plan.Egress is { } egress ? [([], egress.Addresses.Count(address => address.IsOwn))] : []);
        Counter("siit_egress_connections_total", "Calls out that this relay masqueraded, or handed to the owner of an address.",
            [], relay => relay.Egress is { } egress ? [([], egress.Connections)] : []);
        Counter("siit_egress_drops_total", "Packets that egress dropped or refused.",
            ["reason"], relay => relay.Egress?.Drops.Select(drops => ((string[])[drops.Key], (double)drops.Value)) ?? []);
    }

    private void Counter(string name, string help, string[] labels, Func<RelaySnapshot, Samples> read) => Add(
        factory.CreateCounter(name, help, [.. RelayLabels, .. labels]), (series, value) => series.IncTo(value), read);

    private void Gauge(string name, string help, Func<RelaySnapshot, double> read) => Gauge(name, help, [], relay => [([], read(relay))]);

    private void Gauge(string name, string help, string[] labels, Func<RelaySnapshot, Samples> read) =>
        Add(factory.CreateGauge(name, help, [.. RelayLabels, .. labels]), (series, value) => series.Set(value), read);

    private void Add<TSeries>(Collector<TSeries> family, Action<TSeries, double> set, Func<RelaySnapshot, Samples> read)
        where TSeries : ChildBase =>
        _publishers.Add(relays =>
        {
            // Starting afresh drops the series of mappings and relays that have gone.
            foreach (var labels in family.GetAllLabelValues().ToList())
                family.RemoveLabelled(labels);
            foreach (var (labels, value) in OfAll(relays, read))
                set(family.WithLabels(labels), value);
        });
}
