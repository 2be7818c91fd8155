using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;

namespace Siit.Cluster.Tests.Fixtures;

/// <summary>Numbered datagrams to an <see cref="EchoServer"/>, about 100 a second, in enough flows to cover every ECMP path.</summary>
internal sealed class SteadyTraffic : IDisposable
{
    private const int Flows = 48;
    private const int MostDatagrams = 100_000;

    private readonly List<Socket> sockets;
    private readonly HashSet<int> unanswered = [];
    private readonly Thread sender;
    private volatile bool stopping;
    private volatile int sent;

    public SteadyTraffic(Host client, string address)
    {
        sockets = [.. Enumerable.Range(0, Flows).Select(_ => client.ConnectUdp(address))];
        // Neighbour discovery on every path is over before the count starts.
        sockets.ForEach(socket => socket.Echo());
        sender = new Thread(Send) { IsBackground = true };
        sender.Start();
    }

    private SocketException? Failure { get; set; }

    /// <summary>Waits until so many more datagrams have been sent.</summary>
    public void Continue(int datagrams)
    {
        var goal = sent + datagrams;
        Wait.Until(() => sent >= goal || !sender.IsAlive, "more traffic");
    }

    /// <summary>Stops, and fails unless every datagram comes back.</summary>
    public void AssertNothingLost()
    {
        Continue(Flows);
        Dispose();
        Assert.Null(Failure);
        Assert.InRange(sent, Flows, MostDatagrams - 1);
        Wait.Until(
            () =>
            {
                sockets.ForEach(Collect);
                return unanswered.Count == 0;
            },
            () => $"{unanswered.Count} of {sent} datagrams, numbers {unanswered.Min()} to {unanswered.Max()}");
    }

    public void Dispose()
    {
        stopping = true;
        sender.Join();
    }

    private void Send()
    {
        try
        {
            for (; !stopping && sent < MostDatagrams; sent++)
            {
                var socket = sockets[sent % Flows];
                Collect(socket);
                unanswered.Add(sent);
                socket.Send(BitConverter.GetBytes(sent));
                Thread.Sleep(10);
            }
        }
        catch (SocketException error)
        {
            Failure = error;
        }
    }

    private void Collect(Socket socket)
    {
        while (socket.Available > 0)
            unanswered.Remove(BitConverter.ToInt32(socket.ReceiveDatagram().Payload));
    }
}
