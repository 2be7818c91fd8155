namespace Siit.Operator.Kubernetes;

internal static class Backoff
{
    private static readonly TimeSpan First = TimeSpan.FromMilliseconds(100);

    /// <summary>Doubles with each failure, with jitter so that agents do not all come back at once.</summary>
    public static TimeSpan After(int failures, TimeSpan longest)
    {
        var delay = First * Math.Pow(2, Math.Clamp(failures - 1, 0, 20));
        return (delay < longest ? delay : longest) * (0.5 + Random.Shared.NextDouble() / 2);
    }
}
