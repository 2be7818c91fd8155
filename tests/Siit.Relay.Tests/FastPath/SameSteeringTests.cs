using Siit.Relay.Border;
using Siit.Relay.FastPath;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Relay.Tests.FastPath;

/// <summary>The kernel must choose the host that the workers would, also as its maps are changed under it.</summary>
public sealed class SameSteeringTests : IDisposable
{
    private const string Client = "203.0.113.50", Address = "192.0.2.80";
    private const byte Syn = 2, Ack = 16;

    private readonly Lab lab = new();

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData(Hairpinning.Intrinsic)]
    [InlineData(Hairpinning.Simple)]
    [InlineData(Hairpinning.Disabled)]
    public void All_paths_agree_through_a_series_of_changes_that_one_program_takes(Hairpinning hairpinning)
    {
        AllPaths paths = new(lab);
        ChangeGenerator generator = new(seed: 7755 + (int)hairpinning);
        var table = generator.Start(hairpinning);
        paths.Apply(new BorderPlan(table));
        var program = paths.Kernel.ProgramId;

        for (var round = 0; round < 90; round++)
        {
            // One packet of each flow, since the kernel lets a packet overtake an earlier one that went to the workers.
            var frames = Enumerable.Range(0, 90).Select(_ => generator.Packet(table)).DistinctBy(FlowOf);
            var (passed, inKernel) = paths.Compare([.. frames]);
            Assert.Equal(passed with { Hairpin = default }, inKernel);

            // Some plans have no change, some one, and some two.
            table = Enumerable.Range(0, round % 3).Aggregate(table, (earlier, _) => generator.Change(earlier));
            paths.Apply(new BorderPlan(table));
        }

        Assert.Equal(program, paths.Kernel.ProgramId);
        Assert.InRange(paths.Kernel.Snapshot.PassedInKernel.ToIPv6.Packets, paths.Sent / 10, paths.Sent);
    }

    [Fact]
    public void All_paths_choose_alike_among_any_number_of_backends()
    {
        AllPaths paths = new(lab);
        foreach (var count in (int[])[1, 2, 7, 8, 9, 63, 64, 65, 500, BalancedPort.MostBackends])
        {
            paths.Apply(Plan(Web(count)));
            var (_, inKernel) = paths.Compare([.. Enumerable.Range(count, 200).Select(port => new Frame(Segment(port, Syn)))]);
            Assert.Equal(200, inKernel.ToIPv6.Packets);
        }
    }

    [Fact]
    public void A_finished_checksum_that_looks_partial_follows_a_new_port()
    {
        AllPaths paths = new(lab);
        paths.Apply(Plan(Web(1)));

        Assert.Equal(1, paths.Compare([new(Segment(40000, Ack).WithPartialChecksum())]).InKernel.ToIPv6.Packets);
    }

    [Fact]
    public void A_balanced_address_as_a_source_is_left_to_the_workers()
    {
        AllPaths paths = new(lab);
        paths.Apply(Plan(Web(1)));

        Assert.Equal(default, paths.Compare([new(Packet.Tcp(Address, Address, port: 80))]).InKernel);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Each_path_keeps_the_connections_that_the_other_opened(bool kernelOpens)
    {
        TappedRelay relay = new(lab, Datapath.Kernel);
        relay.Apply(Plan(Web(2)));
        var opened = BackendsOf(relay, 100, Syn, inKernel: kernelOpens);

        relay.Apply(Plan(Web(20)));

        Assert.Equal(opened, BackendsOf(relay, 100, Ack, inKernel: !kernelOpens));
        Assert.Equal(100, relay.Snapshot.PassedInKernel.ToIPv6.Packets);
        Assert.NotEqual(opened, BackendsOf(relay, 100, Syn, inKernel: true));
    }

    [Fact]
    public void A_flood_in_the_kernel_evicts_no_established_connection_and_counts_the_flows_that_find_no_room()
    {
        TappedRelay relay = new(lab, Datapath.Kernel, flowCapacity: FlowTable.SlotsInBucket);
        relay.Apply(Plan(Web(2)));
        var opened = BackendsOf(relay, 7, Syn, inKernel: true);
        BackendsOf(relay, 7, Ack, inKernel: true);
        var state = relay.Snapshot.FlowState!;
        relay.Apply(Plan(Web(200)));

        // The SYNs take turns in the last slot, until one of them is established.
        BackendsOf(relay, 100, Syn, inKernel: true, firstPort: 2000);
        Assert.Equal((7, 0), (state.Flows.CountProtected(state.Clock()), state.Flows.Unplaced));
        BackendsOf(relay, 1, Ack, inKernel: true, firstPort: 2099);
        BackendsOf(relay, 100, Syn, inKernel: true, firstPort: 3000);

        Assert.Equal((8, 100), (state.Flows.CountProtected(state.Clock()), state.Flows.Unplaced));
        Assert.Equal(opened, BackendsOf(relay, 7, Ack, inKernel: true));
    }

    [Fact]
    public void In_a_hand_over_the_kernel_leaves_a_connection_that_finds_no_slot_with_the_predecessor()
    {
        TappedRelay relay = new(lab, Datapath.Kernel, flowCapacity: FlowTable.SlotsInBucket);
        relay.Apply(Plan([], Plain(Address, "3fff:2::2") with { Predecessor = IPv6Address.Parse("3fff:2::1") }));
        var placed = BackendsOf(relay, FlowTable.SlotsInBucket, Syn, inKernel: true);
        Assert.Equal(placed, BackendsOf(relay, FlowTable.SlotsInBucket, Ack, inKernel: true));

        var unplaced = BackendsOf(relay, 1, Syn, inKernel: true, firstPort: 3000);

        Assert.Equal(unplaced, BackendsOf(relay, 1, Ack, inKernel: true, firstPort: 3000));
        Assert.DoesNotContain(unplaced[0], placed);
    }

    [Fact]
    public void Only_a_first_balanced_mapping_a_network_or_a_full_directory_takes_a_new_program()
    {
        AllPaths paths = new(lab);
        var hosts = Enumerable.Range(1, 6000).Select(i => Plain($"198.18.{i / 256}.{i % 256}", $"3fff:2::{i:x}")).ToArray();
        var restricted = hosts[0] with { SourceRanges = new([IPv4Prefix.Parse("198.51.100.0/24")]) };
        paths.Apply(Plan([], hosts[0]));
        Assert.Null(paths.Kernel.Snapshot.FlowState!.OpenedFlows);

        Assert.False(Reloads(Plan([], restricted, hosts[1]), passing: 1));
        Assert.True(Reloads(Plan(Web(3), hosts[0]), passing: 2));
        Assert.False(Reloads(Plan([], hosts[1]), passing: 1));
        Assert.False(Reloads(Plan(Web(3)), passing: 1));
        Assert.True(Reloads(Plan(Web(3), hosts), passing: 3));
        Assert.True(Reloads(Plan(Web(3), Plain("198.18.0.0/24", "3fff:3::/120")), passing: 3));

        bool Reloads(BorderPlan plan, int passing)
        {
            var program = paths.Kernel.ProgramId;
            paths.Apply(plan);
            var (_, inKernel) = paths.Compare(
                [new(Segment(40000, Syn)), new(Packet.Udp(Client, "198.18.0.1")), new(Packet.Udp(Client, "198.18.0.2"))]);
            Assert.Equal(passing, inKernel.ToIPv6.Packets);
            return paths.Kernel.ProgramId != program;
        }
    }

    [Fact]
    public async Task While_a_mapping_is_edited_its_ranges_never_lapse_and_no_packet_of_its_clients_is_lost()
    {
        TappedRelay relay = new(lab, Datapath.Kernel);
        BorderPlan[] plans =
        [
            Plan([Web(2)[0] with { SourceRanges = new([IPv4Prefix.Parse("203.0.113.0/24")]) }]),
            Plan([Web(30)[0] with { SourceRanges = new([IPv4Prefix.Parse("203.0.113.0/25")]) }]),
            Plan([], Plain(Address, "3fff:2::1") with { SourceRanges = new([IPv4Prefix.Parse(Client)]) }),
        ];
        relay.Apply(plans[0]);
        var editing = Task.Factory.StartNew(
            () => Enumerable.Range(1, 90).ToList().ForEach(edit => relay.Apply(plans[edit % 3])), TaskCreationOptions.LongRunning);

        while (!editing.IsCompleted)
        {
            relay.Send(new(Packet.Tcp("198.51.100.7", Address, port: 80, flags: Syn)));
            relay.Send(new(Segment(40000, Syn)));
            Assert.Equal("2001:db8:46::cb00:7132", Assert.Single(relay.Receive(1)).Packet.Source);
        }

        await editing;
    }

    private static string FlowOf(Frame frame) =>
        $"{frame.Packet.Source} {frame.Packet.Destination} {frame.Packet.Protocol} {Convert.ToHexString(frame.Packet.Payload, 0, 4)}";

    private static Packet Segment(int clientPort, byte flags) =>
        Packet.Tcp(Client, Address, sourcePort: clientPort, port: 80, flags: flags);

    private static Mapping Plain(string ipv4, string ipv6) => new(ipv4, IPv4Prefix.Parse(ipv4), IPv6Prefix.Parse(ipv6));

    private static BalancedMapping[] Web(int backends) =>
    [
        new("web", IPv4Address.Parse(Address), [
            new(IPProtocol.Tcp, 80, Enumerable.Range(1, backends).Select(i => new Backend(IPv6Address.Parse($"3fff:1::{i:x}"), 8080)))]),
    ];

    private static BorderPlan Plan(BalancedMapping[] balanced, params Mapping[] mappings)
    {
        TranslationSettings settings = new()
        {
            Prefix = EmbeddingPrefix.Parse("2001:db8:46::/96"),
            IPv4Pools = new([IPv4Prefix.Parse("192.0.2.0/24"), IPv4Prefix.Parse("198.18.0.0/15")]),
            IcmpErrorsPerSecond = 0,
        };
        return new(new("default", settings, new(mappings)) { Balanced = new(balanced) });
    }

    /// <summary>Sends one packet of each of some connections, and returns where each went. An IPv4 option leads to the workers.</summary>
    private static List<string> BackendsOf(TappedRelay relay, int connections, byte flags, bool inKernel, int firstPort = 1000) =>
    [
        .. Enumerable.Range(firstPort, connections).Select(port =>
        {
            relay.Send(new(Segment(port, flags) with { Options = inKernel ? [] : [1, 1, 1, 0] }));
            return Assert.Single(relay.Receive(1)).Packet.Destination;
        }),
    ];
}
