using Siit.Linux.Forwarding;
using Siit.Relay.Network;

namespace Siit.Relay.Xdp;

/// <summary>A table's answer for a network.</summary>
/// <param name="Way">Null for a route of the type "throw", which sends the lookup on to the next rule.</param>
internal sealed record TableEntry(Way? Way, long Rank);

/// <summary>
/// Follows one family's routing rules as Linux does, for a whole network at once. Where the answer depends on something that XDP does not
/// look at, such as a port or a firewall's mark, every case is followed. Unless they all agree, the network is left to the kernel.
/// A rule's source is taken not to match: XDP leaves packets from those sources to the kernel.
/// </summary>
internal sealed class RoutingPolicy(IReadOnlyList<FibRule> rules, IReadOnlyDictionary<uint, BlockTable<TableEntry>> tables)
{
    // Cilium's marks lead to its proxies, and are set on no packet that only passes through the node.
    private static readonly uint?[] TablesOfCilium = [2004, 2005];

    private readonly Block?[] _destinations =
        [.. rules.Select(rule => rule.Known.Destination is { } network ? Block.Of(network) : (Block?)null)];

    // Egress's mark is for sources that have no mapping, and XDP takes none of those.
    private readonly uint[] _marks =
    [
        .. rules.Select(rule => rule.Known).Where(rule => rule.Protocol != RouteSet.Protocol && !TablesOfCilium.Contains(rule.Table))
            .Select(rule => rule.Mark ?? 0).Prepend(0u).Distinct(),
    ];

    private readonly bool _namesLinks = rules.Any(rule => rule.Known.InputLink is not null);

    /// <summary>The priorities of the rules that have made some answer uncertain.</summary>
    public SortedSet<uint> DoubtfulRules { get; } = [];

    /// <summary>The networks at which an answer can change. An address has the answer of the longest one around it.</summary>
    public IEnumerable<Block> Blocks => tables.Values.SelectMany(table => table.Entries.Keys).Concat(_destinations.OfType<Block>());

    /// <summary>A packet is routed as it arrives on one of the links, and again as it comes out of the relay's device.</summary>
    public Way WayOf(Block block, IReadOnlyList<string> arrivalLinks, string device)
    {
        var translated = Follow(block, device);
        if (!_namesLinks)
            return translated;

        var isRelay = arrivalLinks.Count > 0 && arrivalLinks.All(link => Follow(block, link).IsRelay);
        return isRelay ? Way.Relay : translated.IsRelay ? Way.Kernel : translated;
    }

    private Way Follow(Block block, string link)
    {
        var way = Follow(block, link, mark: 0, first: 0);
        foreach (var mark in _marks.AsSpan(1))
        {
            if (way != Way.Kernel && Follow(block, link, mark, first: 0) != way)
                return Doubt(rules.First(rule => rule.Known.Mark == mark));
        }

        return way;
    }

    private Way Follow(Block block, string link, uint mark, int first)
    {
        for (var index = first; index < rules.Count; index++)
        {
            var rule = rules[index];
            var matches = Matches(index, block, link, mark);
            if (matches == false)
                continue;

            if (rule.Action == RuleAction.GoTo)
            {
                if (matches is null)
                    return Doubt(rule);
                if (IndexOf(rule.Target, after: index) is { } target)
                    index = target - 1;
            }
            else if (ResultOf(rule, block) is { } way)
            {
                var isCertain = matches == true && !rule.SuppressesLinks;
                return isCertain || Follow(block, link, mark, index + 1) == way ? way : Doubt(rule);
            }
        }

        return Way.Kernel;
    }

    /// <summary>Null if some packets do.</summary>
    private bool? Matches(int index, Block block, string link, uint mark)
    {
        var rule = rules[index];
        var fails = rule.NeedsBoundLink || rule.Known.Source is not null || _destinations[index]?.Contains(block) == false ||
            (rule.Known.InputLink ?? link) != link || (((rule.Known.Mark ?? 0) ^ mark) & rule.Mask) != 0;
        return fails ? rule.IsInverted : rule.HasOtherSelectors ? null : !rule.IsInverted;
    }

    /// <summary>Null if the next rule is tried.</summary>
    private Way? ResultOf(FibRule rule, Block block)
    {
        if (rule.Action != RuleAction.LookUp)
            return rule.Action == RuleAction.Nothing ? null : Way.Kernel;

        var (length, entry) = tables.GetValueOrDefault(rule.Known.Table ?? 0)?.Match(block) ?? default;

        // Linux does not suppress a route that refuses packets, and Way.Kernel may stand for one.
        return length <= rule.SuppressedLength && entry?.Way != Way.Kernel ? null : entry?.Way;
    }

    private int? IndexOf(uint? priority, int after) =>
        Enumerable.Range(after + 1, rules.Count - after - 1).Cast<int?>()
            .FirstOrDefault(index => rules[index!.Value].Known.Priority == priority);

    private Way Doubt(FibRule rule)
    {
        DoubtfulRules.Add(rule.Known.Priority);
        return Way.Kernel;
    }
}
