using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Translation.SixRd;

namespace Siit.Api.Manifests;

/// <summary>Settles SixRdDomains by the controller's rules. Whatever is read first has priority.</summary>
internal sealed class DomainBuilder(HostSharing hosts)
{
    /// <summary>Those that one host can run together.</summary>
    public List<SixRdDomain> Standalone { get; } = [];

    public void Add(Manifest manifest, string? name)
    {
        var spec = manifest.ReadSpec(ResourceJson.Default.SixRdDomainSpec);
        var verdict = DomainRules.Judge(name ?? "", spec);
        manifest.Report(verdict);
        if (name is null)
            return;

        manifest.CheckNameFitsLabel(ApiGroup.SixRdDomainKind, name);
        if (!manifest.HasUnreadFields && verdict.Value is { } domain &&
            hosts.Claim(manifest, ApiGroup.SixRdDomainKind, spec.BorderRelay, (claims, placement) => claims.Claim(domain, placement))
                .RunsStandalone)
        {
            Standalone.Add(domain);
        }
    }
}
