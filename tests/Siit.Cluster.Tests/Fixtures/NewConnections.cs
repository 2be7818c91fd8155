using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;

namespace Siit.Cluster.Tests.Fixtures;

/// <summary>Short TCP connections, one after another, to an <see cref="EchoServer"/>.</summary>
internal sealed class NewConnections : IDisposable
{
    private const int MostConnections = 50_000;

    private readonly Thread thread;
    private volatile bool stopping;
    private volatile int made;
    private volatile Exception? failure;

    public NewConnections(Host client, string address, int port = EchoServer.DefaultPort, int pauseMilliseconds = 250) =>
        thread = Background.Start(() => Connect(client, address, port, pauseMilliseconds));

    public static NewConnections Frequent(Host client, string address, int port = EchoServer.DefaultPort) =>
        new(client, address, port, pauseMilliseconds: 20);

    /// <summary>Waits until two more have been made.</summary>
    public void AssertNoneFailed()
    {
        var goal = made + 2;
        Wait.Until(() => made >= goal || failure is not null, "more connections", 2 * Wait.Deadline);
        Assert.Null(failure);
    }

    public void Dispose()
    {
        stopping = true;
        thread.Join();
    }

    private void Connect(Host client, string address, int port, int pauseMilliseconds)
    {
        try
        {
            for (; !stopping && made < MostConnections; made++)
            {
                using (var socket = client.ConnectTcp(address, port))
                    socket.Echo();
                Thread.Sleep(pauseMilliseconds);
            }
        }
        catch (Exception error) when (error is SocketException or IOException or TimeoutException)
        {
            failure = new IOException($"Connection {made} to {address} failed at {DateTime.UtcNow:T}", error);
        }
    }
}
