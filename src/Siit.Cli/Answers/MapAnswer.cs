using Siit.Relay.Status;

namespace Siit.Cli.Answers;

/// <summary>What <c>siit map</c> says of one address.</summary>
/// <param name="Kind">The kind of the resource that answered.</param>
/// <param name="Origin">Its name.</param>
internal sealed record MapAnswer(
    string Address, string? Translation, string Rule, string Explanation, string Kind, string Origin, string? Mapping = null)
{
    /// <summary>The balanced mappings that hold the address, with only the ports and backends that were asked about.</summary>
    public IReadOnlyList<BalancedMappingStatus> Balanced { get; init; } = [];

    /// <summary>Those of the mapping that gave the translation. Null for every client.</summary>
    public IReadOnlyList<string>? SourceRanges { get; init; }

    /// <summary>The host that is handing that mapping's address over.</summary>
    public string? PreviousIPv6 { get; init; }

    /// <summary>A balanced address has no one translation, and is served all the same.</summary>
    public bool IsServed => Translation is not null || Balanced.Count > 0;

    public IEnumerable<string> Details =>
        BalancedText.Lines(Mapping ?? "", SourceRanges, PreviousIPv6).Concat(Balanced.SelectMany(mapping => BalancedText.Lines(mapping)));
}
