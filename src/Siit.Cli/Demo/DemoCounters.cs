namespace Siit.Cli.Demo;

internal sealed record DemoTraffic(long Packets, long Bytes);

/// <summary>The few of the relay's metrics that the demo shows.</summary>
internal sealed record DemoCounters(DemoTraffic ToIPv6, DemoTraffic ToIPv4, IReadOnlyList<(string Reason, long Packets)> Drops)
{
    /// <summary>Reads a scrape of the demo's own relay, whose label values need no escapes.</summary>
    public static DemoCounters Parse(string metrics)
    {
        return new(Traffic("4to6"), Traffic("6to4"), [.. Series("siit_drops_total", "reason").Where(drop => drop.Count > 0)]);

        DemoTraffic Traffic(string direction) => new(Sum("siit_packets_total", direction), Sum("siit_bytes_total", direction));

        long Sum(string name, string direction) =>
            Series(name, "direction").Where(series => series.Label == direction).Sum(series => series.Count);

        IEnumerable<(string Label, long Count)> Series(string name, string label) => metrics.Split('\n')
            .Where(line => line.StartsWith($"{name}{{", StringComparison.Ordinal))
            .Select(line => (line.Split($"{label}=\"")[1].Split('"')[0], (long)double.Parse(line.Split(' ')[^1])));
    }
}
