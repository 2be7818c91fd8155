using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Translation.Tests.Balancing;

public class FlowTableTests
{
    private const long Start = 1_000_000;
    private const int OneBucket = FlowTable.SlotsInBucket;

    [Fact]
    public void A_flood_of_new_flows_evicts_no_established_one_and_allocates_nothing()
    {
        var table = TableOf(1024, out _);
        var established = Enumerable.Range(0, 100).Where(number => Establish(table, number, Start)).ToList();

        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var number = 1000; number < 100_000; number++)
            table.Remember(FlowOf(number), HostOf(number), 8080, Start + number / 100);
        var allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.InRange(allocated, 0, 10_000);
        Assert.Equal(100, established.Count);
        Assert.All(established, number => Assert.Equal(HostOf(number), Recall(table, number, Start + 1000)));
        Assert.Equal(1024 - 100, Enumerable.Range(1000, 99_000).Count(number => Recall(table, number, Start + 1000) is not null));
        Assert.Equal((100, 0), (table.CountProtected(Start + 1000), table.Unplaced));
    }

    [Fact]
    public void A_new_flow_evicts_the_oldest_opening_one()
    {
        var table = TableOf(OneBucket, out _);

        for (var number = 0; number <= OneBucket; number++)
            table.Remember(FlowOf(number), HostOf(number), 8080, Start + number);

        Assert.Equal([0], Enumerable.Range(0, OneBucket + 1).Where(number => Recall(table, number, Start + 10) is null));
    }

    [Theory]
    [InlineData(IPProtocol.Tcp, false, FlowTable.TcpProtection)]
    [InlineData(IPProtocol.Tcp, true, FlowTable.ClosingProtection)]
    [InlineData(IPProtocol.Udp, false, FlowTable.UdpProtection)]
    public void A_full_bucket_takes_no_flow_until_a_protection_ends(IPProtocol protocol, bool closes, long protection)
    {
        var table = TableOf(OneBucket, out _);
        Assert.All(Enumerable.Range(0, OneBucket), number => Assert.True(Establish(table, number, Start, protocol, closes)));

        Assert.False(Establish(table, 100, Start + protection - 1));
        Assert.Equal(1, table.Unplaced);
        Assert.True(Establish(table, 100, Start + protection));
    }

    [Fact]
    public void A_flow_that_starts_again_reuses_its_own_slot_in_a_full_bucket()
    {
        var table = TableOf(OneBucket, out _);
        Assert.All(Enumerable.Range(0, OneBucket), number => Assert.True(Establish(table, number, Start)));

        table.Remember(FlowOf(5), HostOf(99), 8080, Start);

        var hosts = Enumerable.Range(0, OneBucket).Select(number => (int)Recall(table, number, Start)!.Value.Low);
        Assert.Equal([0, 1, 2, 3, 4, 99, 6, 7], hosts);
    }

    [Fact]
    public void A_closing_flow_does_not_become_established_again()
    {
        var table = TableOf(OneBucket, out _);
        Establish(table, 1, Start, closes: true);

        table.TryFind(FlowOf(1), Start, out var entry);
        table.Touch(entry, IPProtocol.Tcp, closes: false, Start);

        Assert.Equal(0, table.CountProtected(Start + FlowTable.ClosingProtection));
    }

    [Fact]
    public void An_idle_UDP_flow_is_forgotten_and_an_idle_connection_is_not()
    {
        const long UdpEnd = Start + FlowTable.UdpProtection + FlowTable.Grace;
        var table = TableOf(OneBucket, out _);
        Establish(table, 1, Start, IPProtocol.Udp);
        Establish(table, 2, Start);

        Assert.True(table.TryFind(FlowOf(1, IPProtocol.Udp), UdpEnd, out _));
        Assert.False(table.TryFind(FlowOf(1, IPProtocol.Udp), UdpEnd + 1, out _));
        Assert.Equal(HostOf(2), Recall(table, 2, Start + 10 * FlowTable.TcpProtection));
    }

    [Fact]
    public void A_closed_connection_is_forgotten_since_its_port_may_be_used_again_through_another_relay()
    {
        const long End = Start + FlowTable.ClosingProtection + FlowTable.Grace;
        var table = TableOf(OneBucket, out _);
        Establish(table, 1, Start, closes: true);

        Assert.Equal((HostOf(1), null), (Recall(table, 1, End), Recall(table, 1, End + 1)));
    }

    [Fact]
    public void In_a_hand_over_a_connection_that_finds_no_slot_stays_whole_with_the_predecessor()
    {
        var table = TableOf(OneBucket, out _);
        Assert.All(Enumerable.Range(0, OneBucket), number => Assert.True(Establish(table, number, Start)));
        HandOver hosts = new(Predecessor: HostOf(1), Successor: HostOf(2));

        Assert.Equal(hosts.Predecessor, FlowSteering.Steer(hosts, FlowOf(100), Tcp.Syn, table, Start));
        Assert.Equal(hosts.Predecessor, FlowSteering.Steer(hosts, FlowOf(100), tcpFlags: 0, table, Start));
        Assert.Equal(hosts.Successor, FlowSteering.Steer(hosts, FlowOf(100, IPProtocol.Udp), tcpFlags: 0, table, Start));
    }

    [Fact]
    public void A_slot_that_is_half_written_matches_no_flow()
    {
        ulong[] SlotOf(int number, string host, ushort port)
        {
            TableOf(OneBucket, out var memory).Remember(FlowOf(number), IPv6Address.Parse(host), port, Start);
            return memory[FlowTable.WordsInBucket..][..FlowTable.WordsInSlot];
        }

        var (old, fresh) = (SlotOf(1, "2001:db8:a::10", 8080), SlotOf(2, "2001:db8:b::20", 9090));
        var table = TableOf(OneBucket, out var words);
        const int AllWritten = (1 << FlowTable.WordsInSlot) - 1;
        for (var written = 0; written <= AllWritten; written++)
        {
            for (var word = 0; word < FlowTable.WordsInSlot; word++)
                words[FlowTable.WordsInBucket + word] = (written >> word & 1) == 1 ? fresh[word] : old[word];

            Assert.Equal((written == 0, written == AllWritten), (Recall(table, 1, Start) is not null, Recall(table, 2, Start) is not null));
        }
    }

    [Fact]
    public void Threads_that_fight_over_one_bucket_never_read_another_flow_s_backend()
    {
        var table = TableOf(OneBucket, out _);
        var (found, wrong) = (0, 0);

        Parallel.For(0, 4, thread =>
        {
            for (var round = 0; round < 50_000; round++)
            {
                var number = (round * 7 + thread) % 12;
                if (table.TryFind(FlowOf(number), Start, out var entry))
                    Interlocked.Increment(ref entry.Address == HostOf(number) && entry.Port == number << 8 ? ref found : ref wrong);
                table.Remember(FlowOf(number), HostOf(number), (ushort)(number << 8), Start + round);
            }
        });

        Assert.Equal(0, wrong);
        Assert.NotEqual(0, found);
    }

    [Fact]
    public void A_table_in_an_earlier_one_s_memory_has_its_flows()
    {
        var memory = new ulong[FlowTable.WordsFor(64)];
        Establish(new(memory), 1, Start);

        Assert.Equal(HostOf(1), Recall(new(memory), 1, Start));
    }

    /// <summary>With a fixed secret, so that flows land in the same buckets on every run.</summary>
    private static FlowTable TableOf(int capacity, out ulong[] memory)
    {
        memory = new ulong[FlowTable.WordsFor(capacity)];
        memory[0] = 7755;
        return new(memory);
    }

    private static Flow FlowOf(int number, IPProtocol protocol = IPProtocol.Tcp) =>
        new(protocol, new(0xC612_0000 + (uint)number), 40000, new(0xC000_0250), 80);

    private static IPv6Address HostOf(int number) => new(new UInt128(0x2001_0DB8_0012_0035, (ulong)number));

    private static IPv6Address? Recall(FlowTable table, int number, long now) =>
        table.TryFind(FlowOf(number), now, out var entry) ? entry.Address : null;

    private static bool Establish(FlowTable table, int number, long now, IPProtocol protocol = IPProtocol.Tcp, bool closes = false)
    {
        table.Remember(FlowOf(number, protocol), HostOf(number), 8080, now);
        if (!table.TryFind(FlowOf(number, protocol), now, out var entry))
            return false;

        table.Touch(entry, protocol, closes, now);
        return true;
    }
}
