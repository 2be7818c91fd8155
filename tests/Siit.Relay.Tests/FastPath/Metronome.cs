using System.Diagnostics;
using System.Net.Sockets;
using Siit.TestKit;

namespace Siit.Relay.Tests.FastPath;

/// <summary>Sends an echo server 1,000 numbered datagrams a second, whether or not they come back, and never one twice.</summary>
internal sealed class Metronome
{
    private readonly Socket socket;
    private readonly Thread thread;
    private readonly HashSet<int> missing = [];
    private volatile bool stopping;
    private volatile int sent;

    public Metronome(Socket socket)
    {
        const int SocketLevel = 1, ForceReceiveBuffer = 33;
        this.socket = socket;
        socket.SetRawSocketOption(SocketLevel, ForceReceiveBuffer, BitConverter.GetBytes(64 << 20));
        thread = Background.Start(Run);
        WaitForMore();
    }

    /// <summary>So that whatever state the relay is in now meets its share of traffic.</summary>
    public void WaitForMore()
    {
        var enough = sent + 100;
        Wait.Until(() => sent >= enough || !thread.IsAlive, "more datagrams to be sent");
    }

    public void AssertNoneLost()
    {
        WaitForMore();
        Assert.True(thread.IsAlive, "A datagram was refused");
        stopping = true;
        thread.Join();
        Wait.Until(TakeEchoes, () => $"{missing.Count} of {sent} datagrams, numbers {missing.Min()} to {missing.Max()}");
    }

    private void Run()
    {
        for (var clock = Stopwatch.StartNew(); !stopping && clock.Elapsed < 3 * Wait.Deadline; Thread.Sleep(1))
        {
            // A thread that was kept waiting catches up a little at a time, so as to overflow no queue.
            for (var burst = 0; burst < 20 && sent < clock.ElapsedMilliseconds; burst++, sent++)
            {
                missing.Add(sent);
                socket.Send(BitConverter.GetBytes(sent));
            }
        }
    }

    private bool TakeEchoes()
    {
        var number = new byte[sizeof(int)];
        while (socket.Available > 0 && socket.Receive(number) > 0)
            missing.Remove(BitConverter.ToInt32(number));
        return missing.Count == 0;
    }
}
