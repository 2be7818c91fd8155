namespace Siit.Api.Rules;

/// <summary>One thing that is wrong with a resource, or doubtful about it.</summary>
/// <param name="Field">A path from the top of the resource, such as "spec.ipv4Pools[1]".</param>
/// <param name="Reason">One of <see cref="Reasons"/>.</param>
/// <param name="Cause">A clause for people. It holds no control characters.</param>
public sealed record Fault(string Field, string Reason, string Cause)
{
    public string Cause { get; } = PlainText.Of(Cause);

    public override string ToString() => $"{PlainText.Of(Field)}: {Cause}";
}
