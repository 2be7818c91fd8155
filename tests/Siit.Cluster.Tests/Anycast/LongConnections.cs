using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;

namespace Siit.Cluster.Tests.Anycast;

/// <summary>TCP connections to an <see cref="EchoServer"/>, each with a byte in flight a few times a second.</summary>
internal sealed class LongConnections : IDisposable
{
    private const int MostRounds = 10_000;

    private readonly List<Socket> sockets;
    private readonly Thread thread;
    private volatile bool stopping;
    private volatile int rounds;
    private volatile Exception? failure;

    public LongConnections(Host client, string address, int count, int port = EchoServer.DefaultPort)
    {
        sockets = [.. Enumerable.Range(0, count).Select(_ => client.ConnectTcp(address, port))];
        thread = Background.Start(Exchange);
    }

    /// <summary>Waits until every connection has carried something more.</summary>
    public void AssertNoneBroken()
    {
        var goal = rounds + 2;
        Wait.Until(() => rounds >= goal || failure is not null, "an echo on every connection", 2 * Wait.Deadline);
        Assert.Null(failure);
    }

    public void Dispose()
    {
        stopping = true;
        thread.Join();
    }

    private void Exchange()
    {
        try
        {
            for (; !stopping && rounds < MostRounds; rounds++)
            {
                byte[] sent = [(byte)rounds], received = [0];
                sockets.ForEach(socket => socket.Send(sent));
                if (!sockets.All(socket => socket.Receive(received) == 1 && received[0] == sent[0]))
                    throw new IOException("A connection was closed");
                Thread.Sleep(250);
            }
        }
        catch (Exception error) when (error is SocketException or IOException)
        {
            failure = error;
        }
    }
}
