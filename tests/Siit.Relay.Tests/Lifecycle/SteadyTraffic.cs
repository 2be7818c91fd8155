using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Traffic;

namespace Siit.Relay.Tests.Lifecycle;

/// <summary>Datagrams to an echo server without a pause and without a retry, so that a single loss is seen.</summary>
internal sealed class SteadyTraffic
{
    private readonly Task sending;
    private volatile bool stopping;
    private volatile int echoes;

    public SteadyTraffic(Socket socket)
    {
        sending = Task.Factory.StartNew(
            () =>
            {
                for (; !stopping; echoes++)
                    socket.Echo(1 + (echoes % 1000));
            },
            TaskCreationOptions.LongRunning);
        WaitForMore();
    }

    /// <summary>Fails if any datagram was lost, refused or changed.</summary>
    public void Finish()
    {
        WaitForMore();
        stopping = true;
        sending.GetAwaiter().GetResult();
    }

    private void WaitForMore()
    {
        var enough = echoes + 20;
        Wait.Until(() => echoes >= enough || sending.IsCompleted, "echoes: a datagram was lost");
    }
}
