using System.Collections.Concurrent;
using CsCheck;
using Siit.Translation.Fragments;
using Siit.Translation.Rfc7915;
using Siit.Translation.Tests.Properties;
using static Siit.Translation.Tests.Balancing.BalancingRelay;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Balancing;

/// <summary>Later fragments have no ports, and follow the first.</summary>
public class LaterFragmentTests
{
    private const string OwnOfA = "192.0.2.2", ServerInPrefix = "2001:db8:46::c000:201";

    private static readonly TranslationTable Varied = BalancedSpecimens.Table(Defaults);

    private readonly BalancingRelay _relay = new(Server, Plain(OwnOfA, A), Web(A, B, C));

    [Fact]
    public void Packets_of_every_kind_pass_in_any_order_and_each_fragment_is_counted_once()
    {
        string BackendOf(string client, int port) => _relay.HostOf(Between("udp", client, port, Service4, Port));
        var hairpinned = _relay.HostOf(Between("udp", Server6, 1, Service6, Port));
        (Packet Sent, Packet Expected)[] ways =
        [
            .. Enumerable.Range(1, 6).Select(port =>
                (Datagram(Client4, port, Service4, Port), Datagram(Client6, port, BackendOf(Client4, port), TargetPort))),
            (Datagram(B, TargetPort, Client6, 1), Datagram(Service4, Port, Client4, 1)),
            (Datagram(A, TargetPort, Client6, 2), Datagram(Service4, Port, Client4, 2)),
            (Datagram(A, 53, Client6, 3), Datagram(OwnOfA, 53, Client4, 3)),
            (Datagram(Client4, 3, OwnOfA, 53), Datagram(Client6, 3, A, 53)),
            (Datagram(Server6, 1, Service6, Port), Datagram(ServerInPrefix, 1, hairpinned, TargetPort)),
            (Datagram(A, TargetPort, ServerInPrefix, 1), Datagram(Service6, Port, Server6, 1)),
        ];
        var sent = ways.SelectMany((way, number) => Pieces(way.Sent, number)).ToArray();
        var expected = ways.SelectMany((way, number) => Pieces(way.Expected, number)).ToHashSet();

        Gen.Shuffle(sent).ForAll(order =>
        {
            _relay.Now += FragmentTracker.Lifetime;
            var outcomes = order.Select(piece => _relay.Translate(piece)).ToList();
            var counted = outcomes.SelectMany(outcome => outcome.Resumed.Append(outcome.Verdict))
                .Where(verdict => !verdict.IsHeld).ToList();

            Assert.Equal(expected, outcomes.SelectMany(outcome => outcome.Sent).ToHashSet());
            Assert.Equal((sent.Length, sent.Sum(piece => piece.Length)), (counted.Count, counted.Sum(verdict => verdict.Bytes)));
            Assert.All(counted, verdict => Assert.True(!verdict.IsDropped && (verdict.MappingIndex >= 0 ^ verdict.BalancedIndex >= 0)));
        }, count: 30);
    }

    [Fact]
    public void They_follow_the_first_across_a_swap_of_tables()
    {
        var pieces = Pieces(Datagram(Client4, PortThatHashesTo(B, Web(A, B), "udp"), Service4, Port));
        _relay.Swap(Web(A));
        _relay.Translate(pieces[0]);

        _relay.Swap(Web(B));

        Assert.Equal(A, _relay.HostOf(pieces[1]));
    }

    [Fact]
    public void A_held_hairpin_is_not_counted_under_an_index_of_an_earlier_table()
    {
        var pieces = Pieces(Datagram(Server6, 1, Service6, Port));
        _relay.Swap(Plain(OwnOfA, A), Server, Web(B));
        _relay.Translate(pieces[1]);

        _relay.Swap(Server, Web(B));

        var resumed = Assert.Single(_relay.Translate(pieces[0]).Resumed);
        Assert.Equal((DropReason.None, Direction.Hairpin, MappingTable.NotFound), (resumed.Drop, resumed.Direction, resumed.MappingIndex));
    }

    [Theory]
    [InlineData(22, DropReason.ClosedPort)]
    [InlineData(81, DropReason.NoBackend)]
    public void They_share_the_first_one_s_drop(int port, DropReason reason)
    {
        _relay.Swap(Service("empty", 81));
        var pieces = Pieces(Datagram(Client4, 1, Service4, port));
        _relay.Translate(pieces[2]);

        var (first, later) = (_relay.Translate(pieces[0]), _relay.Translate(pieces[1]));

        Assert.Equal([reason, reason, reason], [first.Drop, later.Drop, Assert.Single(first.Resumed).Drop]);
        Assert.Equal((true, false), (first.Reply is not null, later.Reply is not null));
    }

    [Fact]
    public void A_fragment_waits_for_two_seconds()
    {
        var pieces = Pieces(Datagram(Client4, 1, Service4, Port));
        PacketBuffer buffer = new();
        Assert.True(_relay.Translate(pieces[1]).Verdict.IsHeld);

        _relay.Now += FragmentTracker.Lifetime - 1;
        Assert.False(_relay.State.Fragments.TryTakeExpired(buffer, out _));

        _relay.Now++;
        Assert.True(_relay.State.Fragments.TryTakeExpired(buffer, out var drop));
        Assert.Equal((DropReason.FirstFragmentMissing, pieces[1]), (drop.Drop, Packet.Parse(buffer.Bytes)));
        Assert.False(_relay.State.Fragments.IsHolding);
        Assert.Single(_relay.Translate(pieces[0]).Sent);
    }

    [Fact]
    public void A_first_fragment_is_remembered_for_two_seconds_and_only_for_its_own_packet()
    {
        var pieces = Pieces(Datagram(Client4, 1, Service4, Port));
        _relay.Translate(pieces[0]);

        _relay.Now += FragmentTracker.Lifetime - 1;
        Assert.Single(_relay.Translate(pieces[1]).Sent);
        Assert.All(
            [pieces[1] with { Identification = 9 }, pieces[1] with { Source = Router4 }, pieces[1] with { Protocol = Packet.TcpProtocol }],
            other => Assert.True(_relay.Translate(other).Verdict.IsHeld));

        _relay.Now++;
        Assert.True(_relay.Translate(pieces[2]).Verdict.IsHeld);
    }

    [Fact]
    public void A_flood_of_orphans_is_bounded_and_counted_and_shuts_nobody_out()
    {
        const int Orphans = 3 * HeldFragments.Limit;
        var pieces = Pieces(Datagram(Client4, 1, Service4, Port));

        var lost = Enumerable.Range(1, Orphans).SelectMany(id => _relay.Translate(pieces[1] with { Identification = (uint)id }).Resumed);

        Assert.Equal(Orphans - HeldFragments.Limit, lost.Count(verdict => verdict.Drop == DropReason.FirstFragmentMissing));
        Assert.Equal(pieces.Length, Enumerable.Reverse(pieces).Sum(piece => _relay.Translate(piece).Sent.Count));
    }

    [Fact]
    public void A_fragment_longer_than_a_jumbo_frame_cannot_wait() =>
        _relay.Translate(Request("udp", data: 30_000).Fragments(10_000)[1]).IsSilentlyDropped(DropReason.FirstFragmentMissing);

    [Fact]
    public void Workers_that_each_get_one_fragment_of_every_packet_lose_none()
    {
        const int Packets = 2000;
        var pieces = Pieces(Datagram(Client4, 1, Service4, Port));
        ConcurrentBag<Packet> sent = [];
        using Barrier barrier = new(pieces.Length);

        var workers = pieces.Select(piece => TestKit.Background.Start(() =>
        {
            for (var id = 0u; id < Packets; id++)
            {
                if (id % 100 == 0)
                    barrier.SignalAndWait();
                foreach (var packet in _relay.Translate(piece with { Identification = id }).Sent)
                    sent.Add(packet);
            }
        })).ToList();
        workers.ForEach(worker => worker.Join());

        Assert.Equal(Packets * pieces.Length, sent.Count);
        Assert.Equal(sent.Count, sent.DistinctBy(packet => (packet.Identification, packet.FragmentOffset)).Count());
    }

    [Fact]
    public void No_balanced_packet_allocates()
    {
        var inputs = BalancedSpecimens.Packets.Select(packet => packet.ToBytes()).ToArray();
        var (translator, buffer, reply, sink) = (new Translator(), new PacketBuffer(), new PacketBuffer(), new CountingSink());
        _relay.Swap([.. Varied.Mappings, .. Varied.Balanced]);

        long AllocatedByOneRound()
        {
            _relay.Now += FragmentTracker.Lifetime;
            var before = GC.GetAllocatedBytesForCurrentThread();
            foreach (var bytes in inputs)
            {
                buffer.Load(bytes);
                var verdict = translator.Translate(_relay.Rules, buffer, sink);
                if (ErrorReplies.Choose(buffer, verdict) is { } error)
                    translator.SendError(_relay.Rules, buffer, verdict, error, reply, sink);
                while (translator.TryResume(_relay.Rules, buffer, sink, out _))
                    sink.Resumed++;
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.Equal(0, Enumerable.Range(0, 5).Min(_ => AllocatedByOneRound()));
        Assert.True(sink.Count >= 4 * inputs.Length && sink.Resumed >= 5, $"{sink.Count} sent, {sink.Resumed} resumed");
    }

    [Fact]
    public void No_damage_to_a_balanced_packet_throws_or_loses_it_uncounted()
    {
        _relay.Swap([.. Varied.Mappings, .. Varied.Balanced]);
        var waiting = 0;
        Gen.Select(Gen.OneOfConst(BalancedSpecimens.Packets), Gen.Select(Gen.Int[0, 200], Gen.Byte).Array[1, 3]).ForAll(all =>
        {
            var bytes = all.Item1.ToBytes();
            foreach (var (at, value) in all.Item2)
                bytes[at % bytes.Length] = value;
            _relay.Now += 50;

            var outcome = _relay.Rules.Translate(ChecksumRepair.Of(bytes));

            waiting += (outcome.Verdict.IsHeld ? 1 : 0) - outcome.Resumed.Count;
            var passed = outcome.Resumed.Append(outcome.Verdict).Any(verdict => verdict is { IsDropped: false, IsHeld: false });
            Assert.Equal(passed, outcome.Sent.Count > 0);
        }, count: 15_000);

        _relay.Now += FragmentTracker.Lifetime;
        Assert.Equal(waiting, _relay.Translate(Request("tcp")).Resumed.Count);
    }

    private static Packet Datagram(string source, int sourcePort, string destination, int port) =>
        Between("udp", source, sourcePort, destination, port, data: 150);

    private static Packet[] Pieces(Packet whole, int identification = 0) =>
        (whole with { Identification = (uint)identification }).Fragments(64);

    private sealed class CountingSink : IPacketSink
    {
        public int Count { get; private set; }

        public int Resumed { get; set; }

        public void Send(PacketBuffer packet) => Count++;
    }
}
