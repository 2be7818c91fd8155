using Siit.Api.Resources;
using Siit.Api.Rules;

namespace Siit.Api.Manifests;

/// <summary>
/// A cluster keeps relays apart by their placement, and a standalone relay runs them all on one host. So a clash in a
/// cluster is an error, and one that only a single host would have is a warning.
/// </summary>
internal sealed class HostSharing(DiagnosticList diagnostics)
{
    public HostClaims InCluster { get; } = new();

    public HostClaims Standalone { get; } = new();

    public (bool IsPlaced, bool RunsStandalone) Claim(
        Manifest manifest, string kind, BorderRelaySpec? placement, Func<HostClaims, BorderRelaySpec?, Verdict> claim)
    {
        var placed = claim(InCluster, placement);
        manifest.Report(placed);
        return (placed.IsAccepted,
            placed.IsAccepted && WarnIfRefused(claim(Standalone, null), kind, manifest.File, field => manifest.Root.LineOf(field)));
    }

    public bool WarnIfRefused(Verdict verdict, string what, string file, Func<string, int> lineOf)
    {
        foreach (var fault in verdict.Faults)
            diagnostics.Warn(file, lineOf(fault.Field), fault.Field, $"{fault.Cause}: a standalone relay skips this {what}");
        return verdict.IsAccepted;
    }
}
