using System.Diagnostics.CodeAnalysis;

namespace Siit.Api.Rules;

/// <summary>All that the rules found. Warnings refuse nothing.</summary>
public record Verdict(IReadOnlyList<Fault> Faults, IReadOnlyList<Fault> Warnings)
{
    public virtual bool IsAccepted => Faults.Count == 0;

    /// <summary>The faults on one line.</summary>
    public string Message => string.Join("; ", Faults);
}

/// <summary>A verdict, with the typed value if it was accepted.</summary>
public sealed record Verdict<T>(T? Value, IReadOnlyList<Fault> Faults, IReadOnlyList<Fault> Warnings)
    : Verdict(Faults, Warnings) where T : class
{
    [MemberNotNullWhen(true, nameof(Value))]
    public override bool IsAccepted => Value is not null;
}
