using System.Net;
using Siit.Linux.Forwarding;

namespace Siit.Relay.Xdp;

/// <summary>Joins a family's routes with the neighbours, and writes the result into the program's tries.</summary>
internal sealed class WayWriter(NetworkMaps maps, NextHops hops, LinkView links)
{
    private readonly Dictionary<Way, KernelWay> _encoded = [];

    /// <param name="sparedDestinations">Networks of either family that are left to the kernel, whatever their routes.</param>
    /// <param name="sparedSources">The same for sources.</param>
    public void Write(RouteView routes, IEnumerable<IPNetwork> sparedDestinations, IEnumerable<IPNetwork> sparedSources)
    {
        IEnumerable<Block> BlocksOf(IEnumerable<IPNetwork> networks) =>
            networks.Where(network => network.BaseAddress.AddressFamily == routes.Family).Select(Block.Of);

        var ways = routes.Ways.Entries.ToDictionary(entry => entry.Key, entry => Encode(entry.Value));
        foreach (var neighbour in hops.Known.Where(each => each.Address.AddressFamily == routes.Family && !each.Address.IsIPv6LinkLocal))
        {
            var host = Block.Of(neighbour.Address);
            if (routes.Ways.Match(host).Value is { } way && way.DirectLink == neighbour.Link)
                ways[host] = Encode(way with { Hops = [new(neighbour.Link, neighbour.Address)] });
        }

        BlockTable<Way> spared = new();
        foreach (var block in BlocksOf(sparedDestinations))
            spared.Set(block, Way.Kernel);
        foreach (var block in ways.Keys.Where(block => spared.Match(block).Value is not null).ToList())
            ways.Remove(block);
        foreach (var block in spared.Entries.Keys)
            ways[block] = default;

        maps.WriteSources(routes.Family, [.. routes.Sources.Union(BlocksOf(sparedSources))]);
        maps.WriteWays(routes.Family, ways);
    }

    /// <summary>Each hop as often as its weight says, or as near to that as there is room for.</summary>
    private static IEnumerable<FibHop> ByWeight(IReadOnlyList<FibHop> hops)
    {
        var total = hops.Sum(hop => hop.Weight);
        if (total <= KernelWay.HopsInWay)
            return hops.SelectMany(hop => Enumerable.Repeat(hop, hop.Weight));

        var all = hops.SelectMany(hop => Enumerable.Repeat(hop, hop.Weight)).ToList();
        var count = hops.All(hop => hop.Weight == hops[0].Weight) ? Math.Min(hops.Count, KernelWay.HopsInWay) : KernelWay.HopsInWay;
        return Enumerable.Range(0, count).Select(slot => all[(2 * slot + 1) * total / (2 * count)]);
    }

    private KernelWay Encode(Way way)
    {
        if (_encoded.TryGetValue(way, out var result))
            return result;

        result = new() { Mtu = (ushort)way.Mtu, IsRelay = way.IsRelay ? 1 : 0 };
        foreach (var hop in way.Hops)
            result.Links |= 1UL << links.NumberOf(hop.Link);
        foreach (var hop in way.DirectLink is null ? ByWeight(way.Hops) : [])
        {
            if (hops.NumberOf(hop.Link, hop.Gateway!) is not { } number)
                return default;
            result.Hops[result.HopCount++] = (ushort)number;
        }

        return _encoded[way] = result;
    }
}
