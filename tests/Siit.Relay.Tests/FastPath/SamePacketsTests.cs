using Siit.Linux.Tun;
using Siit.Relay.Border;
using Siit.Relay.Edge;
using Siit.Relay.Hosting;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Tests.FastPath;

/// <summary>The workers are the reference. The fast path and XDP must send what they would, and count it as they would.</summary>
public sealed class SamePacketsTests : IDisposable
{
    private readonly Lab lab = new();
    private readonly AllPaths paths;
    private readonly TappedRelay kernel;

    public SamePacketsTests()
    {
        paths = new(lab);
        kernel = paths.Kernel;
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_Border_Relay_gives_the_same_from_all_paths_and_its_kernel_takes_all_that_is_ordinary() =>
        CompareGenerated(tables: 40, table => new BorderPlan(table));

    [Fact]
    public void So_does_an_Edge_Relay() => CompareGenerated(tables: 16, table =>
    {
        var own = table.Mappings.Where((mapping, index) => index % 3 != 2 && mapping.IPv4.Length > 0).ToList();
        return new EdgePlan(table.Name, table.Settings, own, [.. table.Mappings.Except(own)]);
    });

    [Fact]
    public void The_kernel_finds_each_of_thousands_of_mappings()
    {
        var hosts = Enumerable.Range(1, 3000).Select(i => (IPv4: $"198.18.{i / 256}.{i % 256}", IPv6: $"3fff:{i % 7}::{i:x}")).ToList();
        paths.Apply(new BorderPlan(new(
            "default", new() { Prefix = EmbeddingPrefix.Parse("2001:db8:46::/96") },
            new(hosts.Select(host => new Mapping(host.IPv4, IPv4Prefix.Parse(host.IPv4), IPv6Prefix.Parse(host.IPv6)))))));

        foreach (var some in hosts.Chunk(100))
        {
            var (_, inKernel) = paths.Compare([.. some.SelectMany(host => (Frame[])
                [new(Packet.Udp("203.0.113.50", host.IPv4)), new(Packet.Udp(host.IPv6, "2001:db8:46::cb00:7132"))])]);
            Assert.Equal((100, 100), (inKernel.ToIPv6.Packets, inKernel.ToIPv4.Packets));
        }
    }

    [Fact]
    public void A_finished_checksum_stays_finished_beside_a_partial_one_inside_a_tunnel()
    {
        paths.Apply(Plan("2001:db8:46::/96", "3fff::1"));
        var outer = Packet.Udp("203.0.113.50", "192.0.2.1", data: 100);

        kernel.Send(new(outer, new() { Flags = ChecksumState.NeedsChecksum, ChecksumStart = 70, ChecksumOffset = 16 }));

        var (packet, offload) = Assert.Single(kernel.Receive(1));
        Assert.Equal((0xFFFF, 90), (packet.TransportSum, offload.ChecksumStart));
    }

    [Fact]
    public void A_UDP_checksum_that_becomes_zero_is_sent_as_all_ones()
    {
        paths.Apply(Plan("2001:db8:46::/96", "3fff::1"));
        var port = Packet.Udp("2001:db8:46::cb00:7132", "3fff::1", sourcePort: 0).Checksum;

        kernel.Send(new(Packet.Udp("203.0.113.50", "192.0.2.1", sourcePort: port)));

        Assert.Equal(0xFFFF, Assert.Single(kernel.Receive(1)).Packet.Checksum);
    }

    [Fact]
    public void Identifications_count_up_within_a_flow_and_start_elsewhere_in_another()
    {
        paths.Apply(Plan("2001:db8:46::/96", "3fff::1"));
        for (var i = 0; i < 400; i++)
            kernel.Send(new(Packet.Udp("3fff::1", $"2001:db8:46::cb00:71{i / 100:x2}")));

        var flows = kernel.Receive(400).GroupBy(frame => frame.Packet.Destination, frame => frame.Packet.Identification).ToList();

        // Each CPU has counters of its own, so the run breaks when this thread is moved.
        Assert.All(flows, flow => Assert.InRange(flow.Count(id => flow.Contains((id + 1) % 65536)), 50, 100));
        Assert.True(flows.Select(flow => flow.First() / 512).Distinct().Count() > 1);
    }

    [Fact]
    public async Task While_tables_are_swapped_each_packet_sees_one_whole_and_none_is_lost()
    {
        RelayPlan[] plans = [Plan("2001:db8:46::/96", "3fff::1"), Plan("2001:db8:64::/96", "3fff::2")];
        kernel.Apply(plans[0]);
        var swapping = Task.Factory.StartNew(
            () => Enumerable.Range(1, 30).ToList().ForEach(swap => kernel.Apply(plans[swap % 2])), TaskCreationOptions.LongRunning);
        HashSet<(string, string)> seen = [];
        Frame frame = new(Packet.Udp("203.0.113.50", "192.0.2.1"));

        var sent = 0;
        for (; !swapping.IsCompleted; sent++)
        {
            kernel.Send(frame);
            var packet = Assert.Single(kernel.Receive(1)).Packet;
            seen.Add((packet.Source, packet.Destination));
        }

        await swapping;
        Assert.Subset(new HashSet<(string, string)> { ("2001:db8:46::cb00:7132", "3fff::1"), ("2001:db8:64::cb00:7132", "3fff::2") }, seen);
        Assert.Equal(sent, kernel.Snapshot.PassedInKernel.ToIPv6.Packets);
    }

    private static BorderPlan Plan(string prefix, string server) => new(new(
        "default", new() { Prefix = EmbeddingPrefix.Parse(prefix) },
        new([new("web", IPv4Prefix.Parse("192.0.2.1"), IPv6Prefix.Parse(server))])));

    private void CompareGenerated(int tables, Func<TranslationTable, RelayPlan> planOf)
    {
        Generator generator = new(seed: 7755);
        for (var number = 0; number < tables; number++)
        {
            var table = generator.Table(number);
            var plan = planOf(table);
            var isEdge = plan is EdgePlan;
            paths.Apply(plan);

            var (passed, inKernel) = paths.Compare([.. Enumerable.Range(0, 150).Select(_ => generator.Ordinary(table, isEdge))]);
            Assert.Equal(passed with { Hairpin = default }, inKernel);
            Assert.Equal(default, paths.Compare([.. Enumerable.Range(0, 30).Select(_ => generator.Unusual(table, isEdge))]).InKernel);
        }

        var total = kernel.Snapshot.PassedInKernel;
        Assert.All([total.ToIPv6, total.ToIPv4], traffic => Assert.InRange(traffic.Packets, paths.Sent / 10, paths.Sent / 2));
        if (XdpWire.CanSend && paths.Xdp?.Snapshot.PassedInXdp is { } inXdp)
            Assert.All([inXdp.ToIPv6, inXdp.ToIPv4], traffic => Assert.InRange(traffic.Packets, paths.Sent / 25, paths.Sent / 2));
    }
}
