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
                // A request that has arrived already would otherwise be answered here, while others wait to be accepted.
                var connection = await listener.AcceptAsync();
                _ = Task.Run(() => serve(connection));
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
