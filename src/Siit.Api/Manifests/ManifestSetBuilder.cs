using Siit.Api.Documents;
using Siit.Api.Resources;

namespace Siit.Api.Manifests;

/// <summary>One load: takes the text of each file, and knows which kinds there are.</summary>
internal sealed class ManifestSetBuilder
{
    private readonly DiagnosticList _diagnostics = new();
    private readonly List<string> _files = [];
    private readonly Dictionary<string, Action<Manifest>> _kinds = [];
    private readonly TableBuilder _tables;
    private readonly DomainBuilder _domains;
    private bool _isComplete = true;

    public ManifestSetBuilder()
    {
        HostSharing hosts = new(_diagnostics);
        _tables = new(_diagnostics, hosts);
        _domains = new(hosts);
        AddKind(ApiGroup.TranslationPrefixKind, isNamespaced: false, Limits.TranslationPrefixes, _tables.AddPrefix);
        AddKind(ApiGroup.MappingKind, isNamespaced: true, Limits.Mappings, _tables.AddMapping);
        AddKind(ApiGroup.SixRdDomainKind, isNamespaced: false, Limits.SixRdDomains, _domains.Add);
    }

    /// <summary>A limit was passed, so further files need not be read.</summary>
    public bool HasStopped => _diagnostics.HasStopped;

    public void AddFile(string file, ArraySegment<byte> text)
    {
        _files.Add(file);
        ManifestReader reader = new(file, _kinds, _diagnostics);
        try
        {
            reader.Read(text);
            _isComplete &= !reader.HasLostDocuments;
        }
        catch (ReadingStoppedException)
        {
            _isComplete = false;
        }
    }

    public void AddUnreadable(string file, string cause)
    {
        _diagnostics.Error(file, 0, "", cause);
        _isComplete = false;
    }

    /// <param name="origin">What to call the input as a whole.</param>
    public ManifestSet Build(string origin)
    {
        var tables = HasStopped ? [] : _tables.Build(_isComplete);

        // A file caught empty, halfway through being saved, must not pass for a wish to translate nothing.
        if (_tables.PrefixCount == 0 && _domains.Standalone.Count == 0 && !_diagnostics.HasErrors)
            _diagnostics.Error(origin, 0, "", $"there is no {ApiGroup.TranslationPrefixKind} or {ApiGroup.SixRdDomainKind} here");

        var served = tables.Sum(table => table.Mappings.Count + table.Balanced.Count);
        return new()
        {
            Tables = tables,
            Domains = _diagnostics.HasErrors ? [] : _domains.Standalone,
            Errors = _diagnostics.Sorted(Severity.Error),
            Warnings = _diagnostics.Sorted(Severity.Warning),
            Files = _files,
            SkippedMappings = _diagnostics.HasErrors ? 0 : _tables.MappingCount - served,
        };
    }

    /// <summary>A resource without a name of its own is still read, with a null name, for its other errors.</summary>
    private void AddKind(string kind, bool isNamespaced, int limit, Action<Manifest, string?> add)
    {
        Dictionary<string, (string File, int Line)> defined = [];
        var count = 0;
        _kinds[kind] = manifest =>
        {
            if (++count > limit)
                _diagnostics.Stop(manifest.File, manifest.Root.Line, $"more than {limit:N0} of kind {kind}");

            var name = manifest.ReadName(isNamespaced);
            _isComplete &= name is not null;
            var line = manifest.Root.LineOf("metadata.name");
            if (name is not null && !defined.TryAdd(name, (manifest.File, line)))
            {
                var first = defined[name];
                manifest.Refuse(line, "metadata.name", $"{kind} {name} is defined twice: also at {first.File}:{first.Line}");
                name = null;
            }

            add(manifest, name);
        };
    }
}
