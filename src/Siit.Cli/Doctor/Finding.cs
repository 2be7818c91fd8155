namespace Siit.Cli.Doctor;

internal enum FindingLevel
{
    Ok,

    /// <summary>It could not be checked.</summary>
    Skip,

    /// <summary>Traffic may pass, but not all of it or not at full speed.</summary>
    Warn,
    Fail,
}

/// <summary>One thing that a check found. All but good news says what to do.</summary>
internal sealed record Finding(FindingLevel Level, string Text, string? Cure)
{
    public static Finding Ok(string text) => new(FindingLevel.Ok, text, null);

    public static Finding Skip(string text, string cure) => new(FindingLevel.Skip, text, cure);

    public static Finding Warn(string text, string cure) => new(FindingLevel.Warn, text, cure);

    public static Finding Fail(string text, string cure) => new(FindingLevel.Fail, text, cure);
}
