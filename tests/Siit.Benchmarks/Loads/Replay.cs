using System.Diagnostics;
using System.Net.Sockets;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Traffic;

namespace Siit.Benchmarks.Loads;

/// <summary>Prepared packets of one length, round and round, as fast as one thread can put them on a link.</summary>
internal sealed class Replay(IEnumerable<Packet> packets)
{
    private readonly byte[][] prepared = [.. packets.Select(packet => packet.ToBytes())];

    /// <summary>Thousands of datagrams a second that reached the receiver.</summary>
    public double Run(Way way, Host border, TimeSpan duration)
    {
        var ethernet = way.EthernetHeader(border);
        byte[] frames = [.. prepared.SelectMany(packet => (byte[])[.. ethernet, .. packet])];
        var batchLength = Batch.Size * (ethernet.Length + prepared[0].Length);
        using var socket = way.From.Socket(AddressFamily.Packet, SocketType.Raw);
        socket.Bind(new LinkEndPoint(way.From.LinkTo(border).Index, way.EtherType));
        Sink sink = new(way.To);

        var clock = Stopwatch.StartNew();
        for (var batch = 0; clock.Elapsed < duration; batch = (batch + 1) % (prepared.Length / Batch.Size))
            Batch.Send(socket, frames.AsSpan(batch * batchLength, batchLength));
        var elapsed = clock.Elapsed;

        return sink.Count / elapsed.TotalSeconds / 1e3;
    }
}
