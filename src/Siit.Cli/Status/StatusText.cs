using Siit.Api;
using Siit.Cli.Answers;
using Siit.Relay.Status;

namespace Siit.Cli.Status;

/// <summary>A status report for people.</summary>
internal sealed class StatusText(TextWriter output, DateTimeOffset now)
{
    private const string Unknown = "-";

    /// <summary>How many backends of each port to list.</summary>
    public int MostBackends { get; init; } = int.MaxValue;

    public void Write(StatusReport report)
    {
        if (report.Relays.Count == 0)
            output.WriteLine("The process is running, and has no relay.");

        foreach (var (index, relay) in report.Relays.Index())
        {
            output.Write(index == 0 ? "" : "\n");
            WriteLine($"Relay {relay.Name} ({relay.Role}) on {relay.Device}");
            foreach (var warning in relay.Warnings ?? [])
                WriteLine($"  Warning: {warning}");
            WriteSettings(relay);
            WriteTraffic(relay);
            WriteMappings(relay);
            WriteMappingDetails(relay);
            WriteDrops(relay);
        }
    }

    private static string Rate(Tally? tally, int factor = 1) => (tally?.PerSecond * factor) switch
    {
        null => Unknown,
        >= 1e9 and var rate => $"{rate / 1e9:0.0}G",
        >= 1e6 and var rate => $"{rate / 1e6:0.0}M",
        >= 1e3 and var rate => $"{rate / 1e3:0.0}k",
        var rate => $"{rate:0.#}",
    };

    private static string Age(double seconds) => seconds switch
    {
        < 120 => $"{Math.Max(seconds, 0):0} s",
        < 2 * 3600 => $"{seconds / 60:0} min",
        < 2 * 86400 => $"{seconds / 3600:0} h",
        _ => $"{seconds / 86400:0} days",
    };

    private static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count} {noun}s";

    private static string DatapathOf(RelayStatus relay) => relay.Traffic.Sum(t => t.PacketsInKernel.Total) is > 0 and var inKernel
        ? $"{relay.Datapath}; {inKernel} of {Count(relay.Traffic.Sum(t => t.Packets.Total), "packet")} stayed in the kernel"
        : relay.Datapath;

    private static string[] RowOf(string name, string ipv4, string ipv6, Tally? packets) =>
        [name, ipv4, ipv6, packets?.Total.ToString() ?? Unknown, Rate(packets)];

    private static string BackendsOf(BalancedMappingStatus mapping) =>
        Count(mapping.Ports.SelectMany(port => port.Backends).DistinctBy(backend => backend.Address).Count(), "backend");

    private static IEnumerable<string[]> FlowTableRows(RelayStatus relay) => relay.FlowTable is not { } table ? [] :
    [
        ["flow table", $"{table.Flows} of {Count(table.Capacity, "flow")}; {table.Unplaced} found no room"],
        ["", table.IsPinned ? "pinned, so it outlives a restart" : "not pinned, so a restart empties it"],
    ];

    private static string AnswersOn(Layer2LinkStatus link) =>
        $"answers for {link.Addresses} of the addresses; candidates: {string.Join(", ", link.Members.DefaultIfEmpty("none"))}";

    private static IEnumerable<string[]> XdpRows(RelayStatus relay) => relay.Xdp is not { } xdp ? [] :
    [
        ["XDP", string.Join(", ", xdp.Links.Select(link => $"{link.Link} {(link.Active ? "on" : "off")}"))],
        [
            "",
            $"sent {Count(relay.Traffic.Sum(t => t.PacketsInXdp?.Total ?? 0), "packet")}; " +
            $"knows {Count(xdp.Routes, "route")} and {Count(xdp.NextHops, "next hop")}",
        ],
    ];

    private static IEnumerable<string[]> EgressRows(EgressStatus? egress) => egress is null ? [] :
    [
        [
            "egress",
            egress switch
            {
                { IPv4: [_, ..] own } => $"from {string.Join(", ", own)}; {Count(egress.Connections, "connection")}",
                { HandedTo: { } owner } => $"handed to {owner}; {Count(egress.Connections, "connection")}",
                _ => "no address, and no relay on this link has one",
            },
        ],
        .. egress.Drops.Select(drops => new[] { "", $"dropped as {drops.Key}: {Count(drops.Value, "packet")}" }),
    ];

    private void WriteSettings(RelayStatus relay) => WriteColumns(
    [
        ["data path", DatapathOf(relay)],
        .. XdpRows(relay),
        ["table", $"{Count(relay.MappingCount, "mapping")}, live for {Age(relay.TableAgeSeconds)}"],
        .. FlowTableRows(relay),
        .. (relay.Layer2 ?? []).Select(link => new[] { $"layer 2 on {link.Link}", AnswersOn(link) }),
        .. EgressRows(relay.Egress),
        .. relay.Settings.Select(setting => new[] { setting.Key, setting.Value }),
        .. relay.Routes.Select((route, index) => new[] { index == 0 ? "routes" : "", route }),
        .. relay.RouteCount - relay.Routes.Count is > 0 and var more ? new[] { new[] { "", $"and {more} more" } } : [],
    ]);

    private void WriteTraffic(RelayStatus relay)
    {
        output.WriteLine();
        WriteColumns(
        [
            ["DIRECTION", "PACKETS", "BYTES", "PACKETS/S", "BITS/S"],
            .. relay.Traffic.Select(t =>
                new[] { t.Direction, $"{t.Packets.Total}", $"{t.Bytes.Total}", Rate(t.Packets), Rate(t.Bytes, 8) }),
        ]);
    }

    private void WriteMappings(RelayStatus relay)
    {
        var balanced = relay.BalancedMappings ?? [];
        if (relay.Mappings.Count + balanced.Count == 0)
            return;

        output.WriteLine();
        WriteColumns(
        [
            ["MAPPING", "IPV4", "IPV6", "PACKETS", "PACKETS/S"],
            .. relay.Mappings.Select(m => RowOf(m.Name, m.IPv4, m.IPv6, m.Packets)),
            .. balanced.Select(m => RowOf(m.Name, m.IPv4, BackendsOf(m), m.Packets)),
        ]);
        if (relay.MappingCount - relay.Mappings.Count - balanced.Count is > 0 and var more)
            output.WriteLine($"  and {more} more, which --all lists");
    }

    private void WriteMappingDetails(RelayStatus relay)
    {
        var lines = relay.Mappings.SelectMany(mapping => BalancedText.Lines(mapping.Name, mapping.SourceRanges, mapping.PreviousIPv6))
            .Concat((relay.BalancedMappings ?? []).SelectMany(mapping => BalancedText.Lines(mapping, MostBackends)));
        foreach (var (index, line) in lines.Index())
        {
            output.Write(index == 0 ? "\n" : "");
            WriteLine($"  {line}");
        }
    }

    private void WriteDrops(RelayStatus relay)
    {
        if (relay.Drops.Count == 0)
            output.WriteLine("\n  No packet was dropped.");

        foreach (var drop in relay.Drops)
        {
            output.WriteLine();
            var rate = drop.Packets.PerSecond is null ? "" : $", {Rate(drop.Packets)}/s";
            WriteLine($"  Dropped as {drop.Reason}: {Count(drop.Packets.Total, "packet")}{rate}");
            foreach (var sample in drop.Recent)
                WriteLine($"    {Age((now - sample.Time).TotalSeconds)} ago: {sample.Packet}: {sample.Explanation}");
            if (drop.Recent.Count == 0)
                WriteLine($"    Cause: {drop.Cause}");
            WriteLine($"    Cure: {drop.Cure}");
        }
    }

    private void WriteColumns(List<string[]> rows)
    {
        rows = rows.ConvertAll(row => Array.ConvertAll(row, PlainText.Of));
        var widths = rows[0].Select((_, column) => rows.Max(row => row[column].Length)).ToList();
        foreach (var row in rows)
            output.WriteLine($"  {string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column])))}".TrimEnd());
    }

    private void WriteLine(string line) => output.WriteLine(PlainText.Of(line));
}
