using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Translation.Addresses;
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

        WarnOfClusterEgress(manifest, spec.Egress);
        if (name is null)
            return;

        manifest.CheckNameFitsLabel(ApiGroup.TranslationPrefixKind, name);
        var valid = manifest.HasUnreadFields ? null : verdict.Value;
        Instance instance = new(valid?.Settings, new(spec.AllowOverlap ?? false), valid?.Balancing);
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

        foreach (var instance in _instances.Values)
            instance.Balanced.ForEach(entry => WarnOfShadowing(entry, instance.Claims));

        return diagnostics.HasErrors ? [] : [.. _instances
            .Where(pair => pair.Value.RunsStandalone)
            .Select(pair => pair.Value.ToTable(pair.Key))];
    }

    private static void WarnOfClusterEgress(Manifest manifest, EgressSpec? egress)
    {
        void Warn(string field, string cause) => manifest.Warn(manifest.Root.LineOf(field), field, $"only a cluster can {cause}");
        if (egress?.NamespaceSelector is not null)
            Warn($"{EgressRules.Field}.namespaceSelector", "apply this: a standalone relay admits all of sources");
        if (egress is { IPv4: null or [] })
            Warn(EgressRules.Field, "take its addresses from the pools: a standalone relay has no egress without ipv4");
    }

    private void Settle(MappingEntry entry, string prefixName, Instance instance)
    {
        // Services that the relays balance may share an address, and only a cluster knows their ports.
        if (entry.Valid.Ports is not null || (entry.IsUnresolvedService && instance.Balancing == ServiceBalancing.Relay))
            SettleBalanced(entry, prefixName, instance);
        else
            SettleWhole(entry, prefixName, instance);
    }

    private void SettleWhole(MappingEntry entry, string prefixName, Instance instance)
    {
        var (ipv4, ipv6) = entry.Valid;
        var hasSourceRanges = entry.Valid.SourceRanges is not null;

        // Conflicts between mappings are worth reporting even while their prefix has a fault of its own.
        if ((instance.Settings is not null && !Passes(entry, MappingFit.Judge(instance.Settings, ipv4, ipv6, hasSourceRanges))) ||
            !Passes(entry, EgressRules.JudgeWhole(instance.Settings?.Egress?.IPv4 ?? [], ipv4)) ||
            !Passes(entry, instance.Claims.Claim(entry.Name, ipv4, ipv6)))
        {
            return;
        }

        if (entry.Predecessor is { } predecessor)
            SettleHandOver(entry, predecessor, instance);
        if (entry.ToMapping() is { } mapping && GetsRoute(entry, instance, claims => claims.Claim(prefixName, mapping)))
            instance.Mappings.Add(mapping);
    }

    private void SettleHandOver(MappingEntry entry, IPv6Address predecessor, Instance instance)
    {
        const string Field = ExportedStatus.PreviousField;
        var fit = instance.Settings is null ? null : MappingFit.JudgeBalanced(instance.Settings, null, [predecessor]);
        var verdict = fit is { IsAccepted: false } ? fit : instance.Claims.Claim(entry.Name, null, new IPv6Prefix(predecessor));
        foreach (var fault in verdict.Faults)
            diagnostics.Error(entry.File, entry.LineOf(Field), Field, fault.Cause);
        if (verdict.IsAccepted)
        {
            diagnostics.Warn(entry.File, entry.LineOf(Field), Field, "only a cluster can end this hand-over: until the field is removed, " +
                $"a standalone relay sends TCP connections that it does not know to {predecessor}");
        }
    }

    private void SettleBalanced(MappingEntry entry, string prefixName, Instance instance)
    {
        var address = entry.Valid.IPv4?.Address;
        if ((instance.Settings is not null && !Passes(entry, MappingFit.JudgeBalanced(instance.Settings, address, entry.Backends))) ||
            !Passes(entry, instance.Claims.ClaimBalanced(entry.Name, address, entry.Valid.Ports ?? [])))
        {
            return;
        }

        if (entry.ToBalanced() is { } mapping && GetsRoute(entry, instance, c => c.ClaimBalanced(prefixName, mapping.Name, mapping.IPv4)))
        {
            Passes(entry, hosts.InCluster.JudgeBackends(prefixName, entry.Backends));
            instance.Balanced.Add(entry);
        }
    }

    private bool GetsRoute(MappingEntry entry, Instance instance, Func<HostClaims, Verdict> claim) =>
        instance.IsPlaced && Passes(entry, claim(hosts.InCluster)) &&
        instance.RunsStandalone && hosts.WarnIfRefused(claim(hosts.Standalone), "mapping", entry.File, entry.LineOf);

    /// <summary>A backend's replies leave from the balanced address, even those to clients of the backend's own mapping.</summary>
    private void WarnOfShadowing(MappingEntry entry, MappingClaims claims)
    {
        var warnings =
            from port in entry.Valid.Ports
            from backend in port.Backends
            from whole in claims.HoldersAround(null, new IPv6Prefix(backend.Address))
            select $"{PortText.Of(port.Protocol, backend.Port)} of {backend.Address} answers as {entry.Valid.IPv4}:{port.Port}, " +
                $"so clients cannot reach that port through mapping {whole}";
        if (warnings.FirstOrDefault() is { } warning)
            diagnostics.Warn(entry.File, entry.LineOf(BalancingRules.BackendsField), BalancingRules.BackendsField, warning);
    }

    private bool Passes(MappingEntry entry, Verdict verdict) => diagnostics.Report(verdict, entry.File, entry.LineOf);

    private sealed record Instance(TranslationSettings? Settings, MappingClaims Claims, ServiceBalancing? Balancing)
    {
        public List<Mapping> Mappings { get; } = [];

        public List<MappingEntry> Balanced { get; } = [];

        public bool IsPlaced { get; set; }

        public bool RunsStandalone { get; set; }

        public TranslationTable ToTable(string name) =>
            new(name, Settings!, new(Mappings)) { Balanced = new(Balanced.Select(entry => entry.ToBalanced()!)) };
    }
}
