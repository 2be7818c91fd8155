namespace Siit.Cli.Doctor;

internal enum Outcome
{
    Ok,

    /// <summary>It could not be checked.</summary>
    Skip,

    /// <summary>Traffic may pass, but not all of it or not at full speed.</summary>
    Warn,
    Fail,
}

/// <summary>One thing that a check found. All but good news says what to do.</summary>
internal sealed record Finding(Outcome Outcome, string Text, string? Cure)
{
    public static Finding Ok(string text) => new(Outcome.Ok, text, null);

    public static Finding Skip(string text, string cure) => new(Outcome.Skip, text, cure);

    public static Finding Warn(string text, string cure) => new(Outcome.Warn, text, cure);

    public static Finding Fail(string text, string cure) => new(Outcome.Fail, text, cure);
}
