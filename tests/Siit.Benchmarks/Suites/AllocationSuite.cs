using Microsoft.Extensions.Logging.Abstractions;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;
using Siit.Relay.Border;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Benchmarks.Suites;

/// <summary>The workers run in this process, because only a process can count its own allocations.</summary>
internal sealed class AllocationSuite : ISuite
{
    private static readonly Measure Handled = new("Handled", "kpackets"), Allocated = new("Allocated", "bytes a thousand packets");

    public string Name => "allocation";

    public string Title => "Workers";

    // One object for each packet would be 24,000.
    public IEnumerable<ITarget> Targets =>
        [new FloorTarget(Handled, SiitRelay.Tun.Name, AtLeast: 1), new LimitTarget(Allocated, SiitRelay.Tun.Name, Under: 1)];

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        if (!plan.Contenders.Contains(SiitRelay.Tun))
            return figures;

        using DataCentre lab = new();
        var host = lab.Own(lab.Border.Namespace.Run(Start));
        _ = (new Sink(lab.Client), new Sink(lab.Server));
        var sockets = new[] { DataCentre.ServerIPv4, "192.0.2.99" }.Select(address => lab.Client.ConnectUdp(address, Sink.Port))
            .Append(lab.Server.ConnectUdp(DataCentre.ClientIPv6, Sink.Port)).ToList();
        var payloads = new byte[Batch.Size * Flood.PayloadSize];

        // The first round also pays for whatever is made on first use, and is left out.
        for (var round = 0; round <= plan.Repeats; round++)
        {
            var (packets, bytes) = (HandledBy(host), host.AllocatedByWorkers);
            for (var batch = 0; batch < 5000; batch++)
                Batch.Send(sockets[batch % sockets.Count], payloads);
            (bytes, packets) = (host.AllocatedByWorkers - bytes, HandledBy(host) - packets);
            if (round == 0)
                continue;
            figures.Add(Handled, SiitRelay.Tun.Name, packets / 1e3);
            figures.Add(Allocated, SiitRelay.Tun.Name, bytes / (packets / 1e3));
        }

        return figures;
    }

    private static RelayHost Start()
    {
        RelayHost host = new(new() { Datapath = Datapath.Tun }, Prometheus.Metrics.NewCustomRegistry(), NullLogger.Instance);
        TranslationSettings settings = new()
        {
            Prefix = EmbeddingPrefix.Parse(DataCentre.Prefix),
            IPv4Pools = new([IPv4Prefix.Parse(DataCentre.Pool)]),
        };
        Mapping web = new("web", IPv4Prefix.Parse(DataCentre.ServerIPv4), IPv6Prefix.Parse(DataCentre.ServerIPv6));
        host.Apply([new BorderPlan(new("default", settings, new([web])))]);
        return host;
    }

    private static long HandledBy(RelayHost host) => host.Snapshot().Sum(relay =>
        relay.Passed.ToIPv6.Packets + relay.Passed.ToIPv4.Packets + relay.Dropped[Translation.Packets.DropReason.UnmappedDestination]);
}
