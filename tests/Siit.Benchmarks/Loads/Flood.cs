using System.Diagnostics;
using Siit.TestKit.Traffic;

namespace Siit.Benchmarks.Loads;

/// <summary>The smallest UDP datagrams, as fast as one thread can send them.</summary>
internal static class Flood
{
    /// <summary>Over IPv4, this fills the 64 bytes of the shortest Ethernet frame.</summary>
    public const int PayloadSize = 18;

    private const int Flows = 16;

    /// <summary>Thousands of datagrams a second that reached the receiver.</summary>
    public static double Run(Way way, TimeSpan duration)
    {
        Sink sink = new(way.To);
        var sockets = Enumerable.Range(0, Flows).Select(_ => way.From.ConnectUdp(way.Address, Sink.Port)).ToList();
        var payloads = new byte[Batch.Size * PayloadSize];

        var clock = Stopwatch.StartNew();
        while (clock.Elapsed < duration)
            sockets.ForEach(socket => Batch.Send(socket, payloads));
        var elapsed = clock.Elapsed;

        sockets.ForEach(socket => socket.Dispose());
        return sink.Count / elapsed.TotalSeconds / 1e3;
    }
}
