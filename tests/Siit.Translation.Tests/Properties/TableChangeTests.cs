using System.Runtime.CompilerServices;
using Siit.TestKit.Relays;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Translation.Tests.Properties;

public sealed class TableChangeTests
{
    private static readonly TranslationTable Empty = new("default", new(), new([]));

    [Theory]
    [InlineData(16, 3, 500)]
    [InlineData(600, 60, 100)]
    public void A_table_after_many_changes_answers_as_one_built_whole_and_earlier_tables_stay_as_they_were(int size, int most, int steps)
    {
        TableWalk walk = new(seed: 7757, size);
        var table = Empty;
        var whole = Empty;
        foreach (var _ in Enumerable.Range(0, steps))
        {
            var change = walk.Next(most);
            var earlier = table;
            var earlierWhole = whole;

            table = table.With(change);

            whole = new("default", new(), new(walk.Plain)) { Balanced = new(walk.Balanced) };
            Assert.Same(change, table.ChangeSince(earlier));
            Assert.Equal(0, table.ChangeSince(whole)!.Count);
            Assert.Equal(0, earlier.With(whole.ChangeSince(earlier)!).ChangeSince(whole)!.Count);
            Assert.Equal(walk.Plain.Any(mapping => mapping.Predecessor is not null), table.Mappings.HasHandovers);
            Assert.Equal(Answers(whole, whole, change), Answers(table, whole, change));
            Assert.Equal(Answers(earlierWhole, whole, change), Answers(earlier, whole, change));
        }
    }

    [Fact]
    public void A_change_beside_many_mappings_allocates_little()
    {
        TranslationTable table = new("default", new(), new(Enumerable.Range(0, 50_000).Select(Host)));
        TableChange change = new() { Removed = [Host(7)], Added = [Host(50_000), Host(50_001)] };

        var before = GC.GetAllocatedBytesForCurrentThread();
        table.With(change).ChangeSince(table);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 1, 100_000);
    }

    [Fact]
    public void A_table_does_not_keep_the_one_before_it_alive()
    {
        var table = Derive(out var earlier);

        GC.Collect();

        Assert.False(earlier.IsAlive);
        Assert.Equal(2, table.Mappings.Count);
    }

    [Fact]
    public void A_change_that_does_not_fit_is_refused_and_leaves_the_table_whole()
    {
        BalancedMapping web = new("web", new(1), [new(IPProtocol.Tcp, 80, [new(new(9), 8080)])]);
        var table = Empty.With(new() { Added = [Host(1)], AddedBalanced = [web] });
        TableChange[] changes =
        [
            new() { Removed = [Host(2)] },
            new() { Added = [Host(2) with { Predecessor = Host(1).IPv6.Address }] },
            new() { RemovedBalanced = [web with { Name = "other" }] },
            new() { AddedBalanced = [web with { IPv4 = new(2) }] },
        ];

        Assert.All(changes, change => Assert.Throws<ArgumentException>(() => table.With(change)));

        Assert.Equal(MappingTable.NotFound, table.Mappings.Find(Host(2).IPv4.Address));
        Assert.True(table.Balanced.HoldersOf(new(2)).IsEmpty);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static TranslationTable Derive(out WeakReference earlier)
    {
        var first = Empty.With(new() { Added = [Host(1)] });
        earlier = new(first);
        return first.With(new() { Added = [Host(2)] });
    }

    private static Mapping Host(int number) =>
        new($"m{number}", new(new IPv4Address(0xC6120000 + (uint)number)), new(new IPv6Address(new(0x20010DB8_00000000, (ulong)number))));

    /// <summary>The table's answer for every key that the other table has, or that the change removed.</summary>
    private static List<object?> Answers(TranslationTable table, TranslationTable keys, TableChange change)
    {
        Mapping? At(int index) => index == MappingTable.NotFound ? null : table.Mappings[index];

        List<object?> answers = [table.Balanced.BackendPortCount];
        foreach (var mapping in keys.Mappings.Concat(change.Removed))
        {
            answers.Add(At(table.Mappings.Find(mapping.IPv4.Last)));
            answers.AddRange(mapping.IPv6Sources.Select(source => At(table.Mappings.Find(source.Last))));
        }

        var balanced = table.Balanced;
        foreach (var mapping in keys.Balanced.Concat(change.RemovedBalanced))
        {
            answers.AddRange(balanced.HoldersOf(mapping.IPv4).ToArray().Select(index => balanced[index]));
            foreach (var port in mapping.Ports)
            {
                var isFound = balanced.TryFindPort(mapping.IPv4, port.Protocol, port.Port, out var match);
                answers.Add(isFound ? (balanced[match.MappingIndex], match.Port) : null);
            }

            foreach (var (address, protocol, port) in BackendKey.AllOf(mapping))
            {
                var isFound = balanced.TryFindBackend(address, protocol, port, out var match);
                answers.Add(isFound ? (balanced[match.MappingIndex], match.Port, match.State) : null);
                answers.Add(balanced.IsBackend(address));
            }
        }

        return answers;
    }
}
