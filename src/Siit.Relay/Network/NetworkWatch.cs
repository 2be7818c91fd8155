using Siit.Linux.Netlink;

namespace Siit.Relay.Network;

/// <summary>
/// Calls for a repair soon after a change that matters, and now and then for the settings of which the kernel sends no
/// notification. It has a thread of its own, and repairs at a bounded rate.
/// </summary>
internal sealed class NetworkWatch : IDisposable
{
    private const int ShortestPauseMilliseconds = 500, LongestPauseMilliseconds = 2000;

    private readonly NetworkEvents _events = new();
    private readonly CancellationTokenSource _stop = new();
    private readonly Thread _thread;

    /// <param name="matters">Sees every event. It must be quick: other programs change routes and links all the time.</param>
    /// <param name="tryRepair">Returns false to be called again soon, even if nothing more changes.</param>
    public NetworkWatch(Func<NetworkEvent, bool> matters, Func<bool> tryRepair)
    {
        _thread = new(() => Run(matters, tryRepair)) { Name = "siit-network", IsBackground = true };
        _thread.Start();
    }

    public void Dispose()
    {
        _stop.Cancel();
        _thread.Join();
        _events.Dispose();
        _stop.Dispose();
    }

    private void Run(Func<NetworkEvent, bool> matters, Func<bool> tryRepair)
    {
        var isUrgent = false;
        var repairedAt = Environment.TickCount64;
        long TimeLeft() => repairedAt + (isUrgent ? ShortestPauseMilliseconds : LongestPauseMilliseconds) - Environment.TickCount64;

        while (!_stop.IsCancellationRequested)
        {
            foreach (var change in _events.Wait(TimeSpan.FromMilliseconds(TimeLeft()), _stop.Token))
                isUrgent |= matters(change);
            if (TimeLeft() > 0 || _stop.IsCancellationRequested)
                continue;

            isUrgent = !tryRepair();
            repairedAt = Environment.TickCount64;
        }
    }
}
