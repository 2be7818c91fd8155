using System.Net;
using static Siit.Cli.Demo.DemoNetwork;

namespace Siit.Cli.Demo;

/// <summary>The demo's result for people.</summary>
internal static class DemoText
{
    public static void Write(TextWriter output, DemoResult result)
    {
        output.WriteLine($"""
            An IPv4-only client calls an IPv6-only server, in three throwaway network namespaces.

              client ────── IPv4 ────── siit relay ────── IPv6 ────── server
              {ClientIPv4,-56}{ServerIPv6}

            The relay runs these manifests, which a cluster takes too:

              {Manifests.Replace("\n", "\n  ", StringComparison.Ordinal)}

            The client:

            """);
        WriteStep(output, result.Ping.Passed, $"ping {ServerIPv4}", Describe(result.Ping));
        WriteStep(output, result.PagePassed, $"GET {result.Page.Url}", Describe(result.Page));
        if (result.Page.Reply is { } reply)
            output.WriteLine($"{"",28}{reply.Body}");
        WriteStep(
            output, result.StrayRefused, $"GET {result.Stray.Url}",
            result.StrayRefused ? "refused, since that address has no mapping" : Describe(result.Stray));

        if (result.SeenClient is { } seen)
            WriteSeen(output, seen);
        WriteCounters(output, result.Counters);
        if (result.Passed)
            output.WriteLine("\nIt works, and nothing is left behind. To run a relay of your own: siit relay -f FILE");
    }

    private static void WriteStep(TextWriter output, bool passed, string step, string outcome) =>
        output.WriteLine($"  {(passed ? '✓' : '✗')} {step,-24}{outcome}");

    private static void WriteSeen(TextWriter output, IPAddress seen)
    {
        var bytes = seen.GetAddressBytes();
        var text = seen.ToString();
        var embedded = $"{bytes[12] << 8 | bytes[13]:x}:{bytes[14] << 8 | bytes[15]:x}";
        output.WriteLine($"""

            The server saw who called, so its logs and access rules still work:

              {text}
              {new string('^', embedded.Length).PadLeft(text.Length)} is {new IPAddress(bytes.AsSpan(12))}
            """);
    }

    private static void WriteCounters(TextWriter output, DemoCounters counters)
    {
        output.WriteLine("\nThe relay kept no state for any of it, only counters:\n");
        foreach (var (way, traffic) in new[] { ("IPv4 to IPv6", counters.ToIPv6), ("IPv6 to IPv4", counters.ToIPv4) })
            output.WriteLine($"  {way,-14}{Packets(traffic.Packets)}, {traffic.Bytes} bytes");
        foreach (var (reason, packets) in counters.Drops)
            output.WriteLine($"  {"dropped",-14}{Packets(packets)}, {reason}");
    }

    private static string Packets(long count) => $"{count,2} packet{(count == 1 ? "" : "s")}";

    private static string Describe(FetchOutcome fetch) => fetch.Reply?.StatusLine ?? fetch.Error!;

    private static string Describe(PingOutcome ping) => $"{ping.RoundTrips.Count} of {ping.Sent} answered" +
        (ping.RoundTrips.Count > 0 ? $", the fastest in {ping.RoundTrips.Min().TotalMilliseconds:0.00} ms" : "");
}
