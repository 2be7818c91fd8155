using Siit.Linux.Netlink;

namespace Siit.Relay.Network;

/// <summary>Calls back when links or routes have changed, on a thread of its own and at a bounded rate.</summary>
internal sealed class NetworkWatch : IDisposable
{
    // A routing daemon can change routes all the time, and each check lists all of ours.
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(500);

    private readonly NetworkMonitor _monitor = new();
    private readonly CancellationTokenSource _stop = new();
    private readonly Thread _thread;

    /// <param name="tryRepair">Returns false to be called again even if nothing more changes.</param>
    public NetworkWatch(Func<bool> tryRepair)
    {
        _thread = new(() => Run(tryRepair)) { Name = "siit-network", IsBackground = true };
        _thread.Start();
    }

    public void Dispose()
    {
        _stop.Cancel();
        _thread.Join();
        _monitor.Dispose();
        _stop.Dispose();
    }

    private void Run(Func<bool> tryRepair)
    {
        var repaired = true;
        while (!repaired || _monitor.Wait(_stop.Token) != NetworkChanges.None)
        {
            repaired = tryRepair();
            if (_stop.Token.WaitHandle.WaitOne(Pause))
                return;
        }
    }
}
