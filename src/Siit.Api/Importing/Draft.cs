using System.Globalization;
using Siit.Api.Documents;
using Siit.Api.Manifests;
using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Translation.Tables;

namespace Siit.Api.Importing;

/// <summary>Manifests in the making. They are judged by the usual rules, with each fault put where its value came from.</summary>
internal sealed class Draft(string file, ImportOptions options, DiagnosticList diagnostics)
{
    private readonly Dictionary<string, Setting> _origins = [];
    private readonly Dictionary<string, List<string>> _lists = [];
    private readonly List<(Setting IPv4, Setting IPv6)> _mappings = [];

    public string Name { get; set; } = MappingRules.DefaultPrefixName;

    /// <summary>All but the lists, which grow through <see cref="Append"/>.</summary>
    public TranslationPrefixSpec Spec { get; set; } = new();

    /// <summary>Stands for the file where no one line is at fault.</summary>
    public Setting WholeFile { get; } = new(file, 0, "", "");

    /// <exception cref="ReadingStoppedException">There are too many errors.</exception>
    public void Refuse(Setting setting, string cause)
    {
        diagnostics.StopIfFull(setting.File, setting.Line);
        diagnostics.Error(setting.File, setting.Line, setting.Key, cause);
    }

    /// <inheritdoc cref="DiagnosticList.Stop"/>
    public void Stop(Setting setting, string excess) => diagnostics.Stop(setting.File, setting.Line, excess);

    public void Warn(Setting setting, string cause) => diagnostics.Warn(setting.File, setting.Line, setting.Key, cause);

    /// <summary>Notes the setting as the origin of a field of the spec, and returns its value.</summary>
    public string Use(string field, Setting setting) => (_origins[$"spec.{field}"] = setting).Value;

    public void Append(string field, Setting setting)
    {
        if (!_lists.TryGetValue(field, out var list))
            _lists[field] = list = [];
        if (list.Count == Limits.ListEntries)
            Stop(setting, $"more than {Limits.ListEntries:N0} entries for {field}");
        list.Add(Use($"{field}[{list.Count}]", setting));
    }

    /// <summary>The other translator admitted whoever was routed to it, so that is the default here too.</summary>
    public void AddEgress(Setting address)
    {
        Append("egress.ipv4", address);
        foreach (var network in options.EgressSources.DefaultIfEmpty("::/0"))
            Append("egress.sources", WholeFile with { Key = "--egress-source", Value = network });
        if (options.EgressSources.Count == 0)
            Warn(address, "egress admits every host that can route the prefix here: name your own networks with --egress-source");
    }

    public void Map(Setting ipv4, Setting ipv6)
    {
        if (_mappings.Count == Limits.Mappings)
            Stop(ipv4, $"more than {Limits.Mappings:N0} mappings");
        _mappings.Add((ipv4, ipv6));
    }

    public int? Number(string field, Setting setting)
    {
        if (int.TryParse(Use(field, setting), NumberStyles.None, CultureInfo.InvariantCulture, out var number))
            return number;

        Refuse(setting, $"must be a whole number, not \"{setting.Value}\"");
        return null;
    }

    public bool IsOn(Setting setting) => Choose(setting,
        ("true", true), ("false", false), ("yes", true), ("no", false), ("on", true), ("off", false), ("1", true), ("0", false));

    public T Choose<T>(Setting setting, params (string Word, T Meaning)[] choices)
    {
        var index = Array.FindIndex(choices, choice => choice.Word.Equals(setting.Value, StringComparison.OrdinalIgnoreCase));
        if (index < 0)
            Refuse(setting, $"must be one of {string.Join(", ", choices.Select(c => c.Word))}, not \"{setting.Value}\"");
        return choices[Math.Max(index, 0)].Meaning;
    }

    /// <summary>The manifests, or null if there are errors.</summary>
    public string? Finish()
    {
        var name = options.Name ?? Name;
        var spec = CompleteSpec();
        var verdict = PrefixRules.Judge(spec);
        foreach (var fault in verdict.Faults)
            Refuse(_origins.GetValueOrDefault(fault.Field, WholeFile), fault.Cause);

        ImportedMappings mappings = new(this, name, verdict.Value?.Settings);
        _mappings.ForEach(pair => mappings.Add(pair.IPv4, pair.IPv6));
        if (!diagnostics.HasErrors && spec.Prefix is null && mappings.Accepted.Count == 0)
            Refuse(WholeFile, "there is nothing to import: found no prefix and no mapping");
        if (diagnostics.HasErrors)
            return null;

        WarnOfMissingRoutes(verdict.Value!.Settings, mappings.Accepted);
        return ManifestWriter.Write(
            name, options.Namespace, spec with { AllowOverlap = mappings.Overlap ? true : null }, mappings.Accepted);
    }

    private TranslationPrefixSpec CompleteSpec()
    {
        foreach (var network in options.TranslatableIPv4)
            Append("translatableIPv4", WholeFile with { Key = "--translatable-ipv4", Value = network });
        foreach (var network in options.IPv6Routes)
            Append("ipv6Routes", WholeFile with { Key = "--ipv6-route", Value = network });

        return Spec with
        {
            TranslatableIPv4 = _lists.GetValueOrDefault("translatableIPv4"),
            IPv6Routes = _lists.GetValueOrDefault("ipv6Routes"),
            DenyIPv4 = _lists.GetValueOrDefault("denyIPv4"),
            IcmpErrorSources = _lists.GetValueOrDefault("icmpErrorSources"),
            Egress = _lists.TryGetValue("egress.ipv4", out var egress) ? new() { Sources = _lists["egress.sources"], IPv4 = egress } : null,
        };
    }

    // Jool and TAYGA translate whatever is routed to them. A relay makes its own routes, so it must know each host's side.
    private void WarnOfMissingRoutes(TranslationSettings settings, List<Mapping> mappings)
    {
        if (settings is { Prefix: not null, TranslatableIPv4.Count: 0 })
        {
            Warn(WholeFile, $"IPv6 hosts with addresses inside {settings.Prefix} and no mapping will not be served: " +
                "if you have any, name their IPv4 networks with --translatable-ipv4");
        }
        else if (settings.Prefix is null && !mappings.Any(mapping => settings.IsOnIPv4Side(mapping.IPv4, mapping.IPv6)))
        {
            Warn(WholeFile, "without a prefix, no IPv6 packet is routed to the relay: " +
                "name the IPv6 networks that stand for IPv4 hosts with --ipv6-route");
        }
    }
}
