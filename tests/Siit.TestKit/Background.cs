using System.Net.Sockets;

namespace Siit.TestKit;

/// <summary>Threads for blocking loops, which would starve the thread pool.</summary>
public static class Background
{
    /// <summary>The loop ends quietly when its socket is closed or reset: the test at the other end reports that.</summary>
    public static Thread Start(Action loop)
    {
        var thread = new Thread(() =>
        {
            try
            {
                loop();
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
            }
        });
        thread.IsBackground = true;
        thread.Start();
        return thread;
    }
}
