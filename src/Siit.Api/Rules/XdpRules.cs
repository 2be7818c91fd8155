using Siit.Api.Resources;

namespace Siit.Api.Rules;

/// <summary>Judges the links that a prefix names for XDP.</summary>
internal static class XdpRules
{
    public const string Field = "spec.borderRelay.xdp";

    public static IReadOnlyList<string> ReadXdpLinks(this Findings findings, XdpSpec? spec)
    {
        if (spec is { Interfaces: null or [] })
            findings.Warn(Field, Reasons.Doubtful, "has no effect until interfaces names a link");
        return findings.ReadInterfaces($"{Field}.interfaces", spec?.Interfaces) is [_, ..] links ? links.ToArray() : Array.Empty<string>();
    }
}
