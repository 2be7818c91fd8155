namespace Siit.Operator.Resources;

/// <summary>The parts of a status that older relays ignore. The controller uses one only when all relays report it.</summary>
internal static class RelayFeatures
{
    public const string SourceRanges = nameof(SourceRanges);
    public const string Balancing = nameof(Balancing);
    public const string Handover = nameof(Handover);
    public const string Egress = nameof(Egress);

    public static IReadOnlyList<string> OfThisRelease { get; } = [SourceRanges, Balancing, Handover, Egress];
}
