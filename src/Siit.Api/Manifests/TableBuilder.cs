using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Translation.Tables;

namespace Siit.Api.Manifests;

/// <summary>Settles prefixes and mappings into tables, by the controller's rules. Whatever is read first has priority.</summary>
internal sealed class TableBuilder(DiagnosticList diagnostics, HostSharing hosts)
{
    private readonly OrderedDictionary<string, Instance> _instances = [];
    private readonly List<MappingEntry> _mappings = [];

    public int PrefixCount => _instances.Count;

    public int MappingCount => _mappings.Count;

    public void AddPrefix(Manifest manifest, string? name)
    {
        var spec = manifest.ReadSpec(ResourceJson.Default.TranslationPrefixSpec);
        var verdict = PrefixRules.Judge(spec);
        manifest.Report(verdict);
        if (spec.NamespaceSelector is { MatchLabels.Count: > 0 } or { MatchExpressions.Count: > 0 })
        {
            manifest.Warn(manifest.Root.LineOf("spec.namespaceSelector"), "spec.namespaceSelector",
                "only a cluster can apply this: a standalone relay takes mappings from every namespace");
        }

        if (name is null)
            return;

        manifest.CheckNameFitsLabel(ApiGroup.TranslationPrefixKind, name);
        Instance instance = new(manifest.HasUnreadFields ? null : verdict.Value?.Settings, new(spec.AllowOverlap ?? false));
        _instances.Add(name, instance);
        if (instance.Settings is not { } settings)
            return;

        (instance.IsPlaced, instance.RunsStandalone) = hosts.Claim(
            manifest, ApiGroup.TranslationPrefixKind, spec.BorderRelay, (claims, placement) => claims.Claim(name, settings, placement));
    }

    public void AddMapping(Manifest manifest, string? name)
    {
        if (MappingEntry.Read(manifest, name ?? "") is { } entry && name is not null)
            _mappings.Add(entry);
    }

    /// <param name="isComplete">False if a prefix may stand in text that could not be read.</param>
    public List<TranslationTable> Build(bool isComplete)
    {
        foreach (var entry in _mappings)
        {
            var choice = MappingRules.ChoosePrefix(entry.PrefixName, _instances.Keys);
            if (choice.IsAccepted)
                Settle(entry, choice.Value, _instances[choice.Value]);
            else if (isComplete)
                diagnostics.Report(choice, entry.File, entry.LineOf);
        }

        return diagnostics.HasErrors ? [] : [.. _instances
            .Where(pair => pair.Value.RunsStandalone)
            .Select(pair => new TranslationTable(pair.Key, pair.Value.Settings!, new(pair.Value.Mappings)))];
    }

    private void Settle(MappingEntry entry, string prefixName, Instance instance)
    {
        bool Passes(Verdict verdict) => diagnostics.Report(verdict, entry.File, entry.LineOf);

        // Conflicts between mappings are worth reporting even while their prefix has a fault of its own.
        if ((instance.Settings is not null && !Passes(MappingFit.Judge(instance.Settings, entry.IPv4, entry.IPv6))) ||
            !Passes(instance.Claims.Claim(entry.Name, entry.IPv4, entry.IPv6)))
        {
            return;
        }

        if (entry.ToMapping() is { } mapping && instance.IsPlaced && Passes(hosts.InCluster.Claim(prefixName, mapping)) &&
            instance.RunsStandalone &&
            hosts.WarnIfRefused(hosts.Standalone.Claim(prefixName, mapping), "mapping", entry.File, entry.LineOf))
        {
            instance.Mappings.Add(mapping);
        }
    }

    private sealed record Instance(TranslationSettings? Settings, MappingClaims Claims)
    {
        public List<Mapping> Mappings { get; } = [];

        public bool IsPlaced { get; set; }

        public bool RunsStandalone { get; set; }
    }
}
