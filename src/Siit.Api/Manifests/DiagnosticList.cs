using System.Diagnostics.CodeAnalysis;
using Siit.Api.Documents;
using Siit.Api.Rules;

namespace Siit.Api.Manifests;

/// <summary>Gathers errors and warnings, up to a limit.</summary>
internal sealed class DiagnosticList
{
    private readonly Dictionary<Severity, List<Diagnostic>> _listed = new() { [Severity.Error] = [], [Severity.Warning] = [] };
    private readonly Dictionary<Severity, int> _unlisted = [];
    private Diagnostic? _stop;

    public bool HasErrors => _listed[Severity.Error].Count > 0 || HasStopped;

    public bool HasStopped => _stop is not null;

    /// <summary>Reports a limit that was passed, as the last of all errors.</summary>
    /// <exception cref="ReadingStoppedException">Always.</exception>
    [DoesNotReturn]
    public void Stop(string file, int line, string excess)
    {
        _stop = new(Severity.Error, file, line, "", $"{excess}, which is the limit: the rest is not read");
        throw new ReadingStoppedException();
    }

    /// <exception cref="ReadingStoppedException">No more errors would be listed.</exception>
    public void StopIfFull(string file, int line)
    {
        if (_listed[Severity.Error].Count >= Limits.Diagnostics)
            Stop(file, line, $"{Limits.Diagnostics:N0} errors so far");
    }

    public void Error(string file, int line, string field, string cause) => Add(Severity.Error, file, line, field, cause);

    public void Warn(string file, int line, string field, string cause) => Add(Severity.Warning, file, line, field, cause);

    /// <summary>Returns whether the verdict accepts.</summary>
    public bool Report(Verdict verdict, string file, Func<string, int> lineOf)
    {
        foreach (var fault in verdict.Faults)
            Error(file, lineOf(fault.Field), fault.Field, fault.Cause);
        foreach (var warning in verdict.Warnings)
            Warn(file, lineOf(warning.Field), warning.Field, warning.Cause);
        return verdict.IsAccepted;
    }

    /// <summary>By file and line.</summary>
    public List<Diagnostic> Sorted(Severity severity)
    {
        var sorted = _listed[severity].OrderBy(d => d.File, StringComparer.Ordinal).ThenBy(d => d.Line).ToList();
        if (_unlisted.TryGetValue(severity, out var more))
            sorted.Add(new(severity, sorted[^1].File, 0, "", $"{more:N0} more are not listed"));
        if (severity == Severity.Error && _stop is not null)
            sorted.Add(_stop);
        return sorted;
    }

    private void Add(Severity severity, string file, int line, string field, string cause)
    {
        if (_listed[severity].Count < Limits.Diagnostics)
            _listed[severity].Add(new(severity, file, line, field, cause));
        else
            _unlisted[severity] = _unlisted.GetValueOrDefault(severity) + 1;
    }
}
