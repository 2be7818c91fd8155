using Siit.Relay.Status;
using Siit.Translation.Balancing;

namespace Siit.Cli.Answers;

/// <summary>The details of mappings as <c>siit map</c> and <c>siit status</c> print them.</summary>
internal static class BalancedText
{
    /// <summary>The mapping's clients, and then a line for each backend of each port.</summary>
    public static IEnumerable<string> Lines(BalancedMappingStatus mapping, int mostBackends = int.MaxValue)
    {
        if (mapping.SourceRanges is { } ranges)
            yield return $"{mapping.Name} serves {Clients(ranges)}";
        if (mapping.SessionAffinity == BalancedMappingStatus.ClientAffinity)
            yield return $"{mapping.Name} sends all flows of a client to one backend";

        foreach (var port in mapping.Ports)
        {
            var front = $"{port.Protocol} {mapping.IPv4}:{port.Port}";
            foreach (var backend in port.Backends.Take(mostBackends))
                yield return $"{front} = {backend}{(backend.State == nameof(BackendState.Ready) ? "" : $" ({backend.State})")}";
            if (port.Backends.Count == 0)
                yield return $"{front} has no backend";
            if (port.Backends.Count > mostBackends)
                yield return $"{front} has {port.Backends.Count - mostBackends} more, which --all lists";
        }
    }

    /// <summary>What sets a whole mapping apart from a plain one.</summary>
    public static IEnumerable<string> Lines(string mapping, IReadOnlyList<string>? sourceRanges, string? previous)
    {
        if (sourceRanges is not null)
            yield return $"{mapping} serves {Clients(sourceRanges)}";
        if (previous is not null)
            yield return $"{mapping} is being handed over from {previous}, which keeps its connections";
    }

    private static string Clients(IReadOnlyList<string> ranges) => ranges.Count == 0 ? "no client" : $"only {string.Join(", ", ranges)}";
}
