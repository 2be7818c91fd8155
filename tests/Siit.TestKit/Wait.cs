using System.Diagnostics;

namespace Siit.TestKit;

/// <summary>Waits on conditions. The deadline is only there to end a test that has failed, so it is generous.</summary>
public static class Wait
{
    /// <summary>$SIIT_DEADLINE_SECONDS lengthens it for an emulated machine.</summary>
    public static readonly TimeSpan Deadline =
        TimeSpan.FromSeconds(int.Parse(Environment.GetEnvironmentVariable("SIIT_DEADLINE_SECONDS") ?? "60"));

    /// <param name="what">Completes "Timed out waiting for".</param>
    public static void Until(Func<bool> condition, string what, TimeSpan? deadline = null) =>
        Until(condition, () => what, deadline);

    /// <param name="what">Called only on failure, so it can describe the last state seen.</param>
    public static void Until(Func<bool> condition, Func<string> what, TimeSpan? deadline = null)
    {
        var clock = Stopwatch.StartNew();
        for (var pause = 5; !condition(); pause = Math.Min(pause * 2, 200))
        {
            if (clock.Elapsed > (deadline ?? Deadline))
                throw new TimeoutException($"Timed out waiting for {what()}");
            Thread.Sleep(pause);
        }
    }

    /// <summary>Returns the first value that is not null.</summary>
    public static T For<T>(Func<T?> value, string what, TimeSpan? deadline = null) where T : class
    {
        T? found = null;
        Until(() => (found = value()) is not null, what, deadline);
        return found!;
    }
}
