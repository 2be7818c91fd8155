namespace Siit.Api.Manifests;

public enum Severity
{
    Error,
    Warning,
}

/// <summary>Something wrong or doubtful in a file. Its text holds no control characters.</summary>
/// <param name="Line">From 1, or 0 if it is about the whole file.</param>
/// <param name="Field">A path such as "spec.ipv4", or empty.</param>
public sealed record Diagnostic(Severity Severity, string File, int Line, string Field, string Cause)
{
    public string File { get; } = PlainText.Of(File);

    public string Field { get; } = PlainText.Of(Field);

    public string Cause { get; } = PlainText.Of(Cause);

    /// <summary>In the form that compilers use, which editors and CI systems turn into links.</summary>
    public override string ToString() =>
        $"{File}{(Line > 0 ? $":{Line}" : "")}: {(Severity == Severity.Error ? "error" : "warning")}: " +
        $"{(Field.Length > 0 ? $"{Field}: " : "")}{Cause}";
}
