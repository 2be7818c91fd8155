namespace Siit.Soak;

internal sealed record Finding(bool Holds, string Text);
