using Siit.Api.Documents;
using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Api.Manifests;

/// <summary>The little that is kept of a mapping's manifest until every TranslationPrefix has been read.</summary>
internal sealed record MappingEntry(string Name, string? PrefixName, IPv4Prefix? IPv4, IPv6Prefix? IPv6, string File)
{
    private int _prefixLine;
    private int _ipv4Line;
    private int _ipv6Line;

    /// <summary>Null if the spec is refused.</summary>
    public static MappingEntry? Read(Manifest manifest, string name)
    {
        var spec = manifest.ReadSpec(ResourceJson.Default.MappingSpec);
        var verdict = MappingRules.Judge(spec);
        manifest.Report(verdict);
        if (!verdict.IsAccepted)
            return null;

        var root = manifest.Root;
        var status = IsRefusedByCluster(root["status"]) ? null : root["status"];
        Findings findings = new();
        var ipv4 = verdict.Value.IPv4 ?? findings.IPv4("status.ipv4", Settled(status, "ipv4"));
        var ipv6 = verdict.Value.IPv6 ?? findings.IPv6("status.ipv6", Settled(status, "ipv6"));
        if (ipv6 is null)
            WarnOfSkipping(manifest, spec.ServiceRef is null ? "spec.podSelector" : "spec.serviceRef", "resolve this");
        else if (ipv4 is null)
            WarnOfSkipping(manifest, MappingRules.IPv4Field, "allocate the address");
        manifest.Report(findings.ToVerdict());

        return new(name, spec.TranslationPrefix, ipv4, ipv6, manifest.File)
        {
            _prefixLine = root.LineOf(MappingRules.PrefixField),
            _ipv4Line = root.LineOf(spec.IPv4 is null && ipv4 is not null ? "status.ipv4" : MappingRules.IPv4Field),
            _ipv6Line = root.LineOf(spec.IPv6 is null && ipv6 is not null ? "status.ipv6" : MappingRules.IPv6Field),
        };
    }

    /// <summary>Null if only a cluster can supply a side.</summary>
    public Mapping? ToMapping() => IPv4 is { } ipv4 && IPv6 is { } ipv6 ? new(Name, ipv4, ipv6) : null;

    public int LineOf(string field) => field switch
    {
        MappingRules.IPv4Field => _ipv4Line,
        MappingRules.IPv6Field => _ipv6Line,
        _ => _prefixLine,
    };

    private static string? Settled(Node? status, string key) => status?[key]?.Text is { Length: > 0 } text ? text : null;

    private static bool IsRefusedByCluster(Node? status) =>
        status?["conditions"]?.Items.Any(c => c["type"]?.Text == "Accepted" && c["status"]?.Text == "False") == true;

    private static void WarnOfSkipping(Manifest manifest, string field, string task)
    {
        if (!manifest.HasUnreadFields)
            manifest.Warn(manifest.Root.LineOf(field), field, $"only a cluster can {task}: a standalone relay skips this mapping");
    }
}
