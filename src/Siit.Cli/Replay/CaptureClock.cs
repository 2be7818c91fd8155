using Siit.Translation.Fragments;

namespace Siit.Cli.Replay;

/// <summary>A capture's times as a relay's clock would run: in milliseconds from the first frame, and never back.</summary>
internal sealed class CaptureClock
{
    // The flow table keeps 40 bits of a time.
    private const long Latest = 1L << 39;

    private long? _start;

    public long Now { get; private set; }

    public void AdvanceTo(long microseconds)
    {
        var milliseconds = microseconds / 1000;
        _start ??= milliseconds;
        Now = Math.Max(Now, Math.Min(milliseconds - _start.Value, Latest));
    }

    /// <summary>Lets every held fragment expire.</summary>
    public void RunOut() => Now += FragmentTracker.Lifetime;
}
