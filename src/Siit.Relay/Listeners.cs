using System.Net.Sockets;

namespace Siit.Relay;

internal static class Listeners
{
    /// <summary>Starts to serve each connection, without waiting for it, until the listener is closed.</summary>
    public static async Task ServeEachAsync(this Socket listener, Func<Socket, Task> serve)
    {
        while (true)
        {
            try
            {
                _ = serve(await listener.AcceptAsync());
            }
            catch (SocketException)
            {
                // Out of descriptors, or closed: the next attempt tells which.
                await Task.Delay(100);
            }
            catch (ObjectDisposedException)
            {
                return;
            }
        }
    }
}
