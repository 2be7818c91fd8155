using Siit.Api.Rules;
using Siit.Translation.Tables;

namespace Siit.Api.Importing;

/// <summary>The mappings of an import. Both Jool and TAYGA can take the longest match, so overlaps are kept.</summary>
/// <param name="settings">Null if the prefix has faults: the mappings are then judged only for their own.</param>
internal sealed class ImportedMappings(Draft draft, string prefixName, TranslationSettings? settings)
{
    private readonly MappingClaims _claims = new(allowOverlap: true);

    public List<Mapping> Accepted { get; } = [];

    public bool Overlap { get; private set; }

    public void Add(Setting ipv4, Setting ipv6)
    {
        bool Passes(Verdict verdict)
        {
            foreach (var fault in verdict.Faults)
            {
                // These are valid where they come from, but a relay cannot serve them.
                var origin = fault.Field == MappingRules.IPv4Field ? ipv4 : ipv6;
                if (fault.Reason is Reasons.ReservedAddress or Reasons.TranslationLoop)
                    draft.Warn(origin, $"this mapping is left out: {fault.Cause}");
                else
                    draft.Refuse(origin, fault.Cause);
            }

            foreach (var warning in verdict.Warnings)
                draft.Warn(ipv4, warning.Cause);
            return verdict.IsAccepted;
        }

        var own = MappingRules.Judge(new() { IPv4 = ipv4.Value, IPv6 = ipv6.Value });
        if (!Passes(own) || own.Value is not { IPv4: { } network4, IPv6: { } network6 } ||
            (settings is not null && !Passes(MappingFit.Judge(settings, network4, network6))))
        {
            return;
        }

        // Named after its address, so that importing a changed file renames nothing.
        Mapping mapping = new($"{prefixName}-{network4}".Replace('.', '-').Replace('/', '-'), network4, network6);
        var claim = _claims.Claim(mapping);
        if (!Passes(claim))
            return;

        Overlap |= claim.Warnings.Count > 0;
        Accepted.Add(mapping);
    }
}
