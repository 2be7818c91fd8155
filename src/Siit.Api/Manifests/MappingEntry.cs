using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;
using static Siit.Api.Rules.BalancingRules;
using static Siit.Api.Rules.MappingRules;

namespace Siit.Api.Manifests;

/// <summary>The little that is kept of a mapping's manifest until every TranslationPrefix has been read.</summary>
/// <param name="Valid">The spec's values, with those that a cluster settled filled in.</param>
internal sealed record MappingEntry(string Name, string? PrefixName, ValidMapping Valid, string File)
{
    private int _prefixLine;
    private int _ipv4Line;
    private int _targetLine;
    private int _portsLine;
    private int _rangesLine;
    private int _previousLine;

    /// <summary>The pod that is handing the address over.</summary>
    public IPv6Address? Predecessor { get; private init; }

    /// <summary>Whether it names a Service, and no status says whether that Service is balanced.</summary>
    public bool IsUnresolvedService { get; private init; }

    /// <summary>Each address once.</summary>
    public IEnumerable<IPv6Address> Backends =>
        (Valid.Ports ?? []).SelectMany(port => port.Backends, (_, backend) => backend.Address).Distinct();

    /// <summary>Null if the spec or the status is refused.</summary>
    public static MappingEntry? Read(Manifest manifest, string name)
    {
        var spec = manifest.ReadSpec(ResourceJson.Default.MappingSpec);
        var verdict = MappingRules.Judge(spec);
        manifest.Report(verdict);
        if (!verdict.IsAccepted)
            return null;

        var root = manifest.Root;
        Findings findings = new();
        ExportedStatus status = new(root, findings);
        var valid = verdict.Value with { IPv4 = verdict.Value.IPv4 ?? status.IPv4() };
        var needsCluster = spec.IPv6 is null && spec.Backends is null;
        if (needsCluster)
            valid = WithSettledTarget(valid, status);

        var predecessor = needsCluster && valid.IPv6 is not null ? status.Predecessor() : null;
        CheckSingleAddresses(findings, valid, predecessor);
        manifest.Report(findings.ToVerdict());
        if (findings.HasFaults)
            return null;

        var hasTarget = valid.IPv6 is not null || valid.Ports is not null;
        if (!hasTarget)
            WarnOfSkipping(manifest, spec.ServiceRef is null ? "spec.podSelector" : "spec.serviceRef", "resolve this");
        else if (valid.IPv4 is null)
            WarnOfSkipping(manifest, IPv4Field, "allocate the address");

        var settledTarget = valid.Ports is null ? status.IPv6Field : ExportedStatus.PortsField;
        return new(name, spec.TranslationPrefix, valid, manifest.File)
        {
            Predecessor = predecessor,
            IsUnresolvedService = spec.ServiceRef is not null && !hasTarget,
            _prefixLine = root.LineOf(PrefixField),
            _ipv4Line = root.LineOf(spec.IPv4 is null && valid.IPv4 is not null ? "status.ipv4" : IPv4Field),
            _targetLine = root.LineOf(needsCluster && hasTarget ? settledTarget : spec.Backends is null ? IPv6Field : BackendsField),
            _portsLine = root.LineOf(needsCluster ? ExportedStatus.PortsField : PortsField),
            _rangesLine = root.LineOf(spec.SourceRanges is null ? ExportedStatus.RangesField : SourceRangesField),
            _previousLine = root.LineOf(ExportedStatus.PreviousField),
        };
    }

    /// <summary>Null if it is balanced, or only a cluster can supply a side.</summary>
    public Mapping? ToMapping() => Valid is { IPv4: { } ipv4, IPv6: { } ipv6 }
        ? new(Name, ipv4, ipv6) { SourceRanges = Valid.SourceRanges, Predecessor = Predecessor }
        : null;

    /// <summary>Null unless it is balanced and has its address.</summary>
    public BalancedMapping? ToBalanced() => Valid is { IPv4: { } ipv4, Ports: { } ports }
        ? new(Name, ipv4.Address, ports) { SourceRanges = Valid.SourceRanges, HasClientAffinity = Valid.HasClientAffinity }
        : null;

    public int LineOf(string field) => field switch
    {
        IPv4Field => _ipv4Line,
        IPv6Field or BackendsField => _targetLine,
        PortsField => _portsLine,
        SourceRangesField => _rangesLine,
        ExportedStatus.PreviousField => _previousLine,
        _ => _prefixLine,
    };

    private static ValidMapping WithSettledTarget(ValidMapping valid, ExportedStatus status)
    {
        var ports = status.Ports();
        return valid with
        {
            IPv6 = ports is null ? status.IPv6() : null,
            Ports = ports,
            SourceRanges = status.SourceRanges(valid.SourceRanges),
            HasClientAffinity = status.HasClientAffinity(),
        };
    }

    /// <summary>The rules have seen only the spec's addresses, and a status may have been edited.</summary>
    private static void CheckSingleAddresses(Findings findings, ValidMapping valid, IPv6Address? predecessor)
    {
        if (valid is { Ports: not null, IPv4.SuffixLength: > 0 })
            findings.Refuse("status.ipv4", Reasons.SuffixTooLong, $"backends take one address, not the network {valid.IPv4}");
        if (predecessor is not null && (valid.IPv4?.SuffixLength > 0 || valid.IPv6?.SuffixLength > 0))
            findings.Refuse(ExportedStatus.PreviousField, "only a single address can be handed over, not a network");
    }

    private static void WarnOfSkipping(Manifest manifest, string field, string task)
    {
        if (!manifest.HasUnreadFields)
            manifest.Warn(manifest.Root.LineOf(field), field, $"only a cluster can {task}: a standalone relay skips this mapping");
    }
}
