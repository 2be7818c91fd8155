using Siit.Api.Documents;

namespace Siit.Api.Rules;

/// <summary>Gathers the faults of one resource, so that its author hears of all of them at once.</summary>
public sealed class Findings
{
    private static readonly IReadOnlyList<Fault> None = [];
    private static readonly Verdict Clean = new(None, None);

    // Null until there is one: the controller judges every mapping in every pass, and nearly all are sound.
    private List<Fault>? _faults;
    private List<Fault>? _warnings;

    public bool HasFaults => _faults is not null;

    public void Refuse(string field, string reason, string cause) => (_faults ??= []).Add(new(field, reason, cause));

    public void Refuse(string field, string cause) => Refuse(field, Reasons.InvalidSpec, cause);

    public void Warn(string field, string reason, string cause) => (_warnings ??= []).Add(new(field, reason, cause));

    public Verdict ToVerdict() => _faults is null && _warnings is null ? Clean : new(_faults ?? None, _warnings ?? None);

    public Verdict<T> ToVerdict<T>(T? value) where T : class => new(HasFaults ? null : value, _faults ?? None, _warnings ?? None);

    /// <summary>The number, or null if it is absent or refused.</summary>
    public int? InRange(string field, int? value, int lowest, int highest)
    {
        if (value is null || (value >= lowest && value <= highest))
            return value;

        Refuse(field, $"must be from {lowest} to {highest}, not {value}");
        return null;
    }

    /// <summary>The member with exactly that name, as the API server would have it. Otherwise the first.</summary>
    public T Choice<T>(string field, string? text) where T : struct, Enum
    {
        var names = Enum.GetNames<T>();
        if (text is not null && names.Contains(text))
            return Enum.Parse<T>(text);

        if (text is not null)
            Refuse(field, $"must be {string.Join(", ", names[..^1])} or {names[^1]}, not \"{text}\"");
        return default;
    }

    /// <summary>The entries that <paramref name="parse"/> accepts, given each one's field and text.</summary>
    public List<T> Each<T>(string field, IReadOnlyList<string?>? texts, Func<string, string, T?> parse) where T : struct =>
        texts is not null && IsWithin(field, texts.Count, Limits.ListEntries)
            ? [.. texts.Select((text, index) => parse($"{field}[{index}]", text ?? "")).OfType<T>()]
            : [];

    /// <summary>Refuses a list that has too many entries.</summary>
    internal bool IsWithin(string field, int entries, int limit)
    {
        if (entries > limit)
            Refuse(field, $"has {entries:N0} entries, and {limit:N0} is the limit");
        return entries <= limit;
    }
}
