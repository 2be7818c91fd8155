using System.Text.Json;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Resources;

/// <summary>A RelayReport. It has the name of its agent's pod.</summary>
internal sealed record ReportResource(string Pod, RelayReport Report)
{
    public static ReportResource From(JsonElement item) => new(item.Id().Name, item.Read<RelayReport>("report") ?? new());
}

/// <param name="Links">Those that the relay answers on.</param>
/// <param name="Members">The nodes whose relays it hears standing for election there, its own included.</param>
internal sealed record Layer2Report(ValueList<string> Links, ValueList<string> Members)
{
    /// <summary>What is wrong on one of the links.</summary>
    public string? Message { get; init; }
}

/// <summary>What one relay runs. Its size does not depend on the number of mappings.</summary>
internal sealed record RelayReport
{
    public string? Instance { get; init; }

    public string? Node { get; init; }

    public bool Ready { get; init; }

    public bool Announcing { get; init; }

    /// <summary>The accepted generation of the instance whose settings are live.</summary>
    public long Generation { get; init; }

    /// <summary>The highest <see cref="MappingResourceStatus.Revision"/> that is live.</summary>
    public long Revision { get; init; }

    public int Mappings { get; init; }

    public string? Digest { get; init; }

    /// <summary>Null for a relay that does not speak BGP.</summary>
    public ValueList<BgpSession>? Sessions { get; init; }

    /// <summary>Null for a relay that does not announce on layer 2.</summary>
    public Layer2Report? Layer2 { get; init; }

    /// <summary>Null for a relay without egress.</summary>
    public EgressReport? Egress { get; init; }

    /// <summary>Subnets of the node that hold addresses of the relay, for which nobody answers there. Null for none.</summary>
    public ValueList<string>? UnansweredSubnets { get; init; }

    public string? Message { get; init; }

    /// <summary>The <see cref="RelayFeatures"/> that the relay has. Null from a release that has none of them.</summary>
    public ValueList<string>? Features { get; init; }

    public bool Has(string feature) => Features?.Contains(feature) == true;

    /// <summary>Each entry of a table has a revision of its own, so those stand for it, in any order.</summary>
    public static string DigestOf(long generation, IEnumerable<long> revisions) =>
        DigestOf(generation, revisions.Aggregate(0UL, (sum, revision) => sum + Scatter(revision)));

    /// <param name="scatteredRevisions">The sum of <see cref="Scatter"/> over the revisions, which an agent keeps as they change.</param>
    public static string DigestOf(long generation, ulong scatteredRevisions) => (Scatter(~generation) + scatteredRevisions).ToString("x16");

    /// <summary>Without this, sets of revisions with equal sums would have equal digests.</summary>
    public static ulong Scatter(long value)
    {
        const ulong GoldenRatio = 0x9E3779B97F4A7C15;
        var bits = (ulong)value * GoldenRatio;
        bits = (bits ^ bits >> 32) * GoldenRatio;
        return bits ^ bits >> 29;
    }
}
