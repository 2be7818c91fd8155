using System.Diagnostics;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Siit.TestKit.Traffic;
using Tmds.Linux;

namespace Siit.Benchmarks.Loads;

/// <summary>The smallest UDP datagrams, as fast as one thread can send them.</summary>
internal static partial class Flood
{
    /// <summary>Over IPv4, this fills the 64 bytes of the shortest Ethernet frame.</summary>
    private const int PayloadSize = 18;
    private const int Port = 9;
    private const int Flows = 16;
    private const int BatchSize = 32;

    /// <summary>Thousands of datagrams a second that reached the receiver.</summary>
    public static double Run(Way way, TimeSpan duration)
    {
        // Counted and dropped on arrival, so that no receiving process takes a core from the contender.
        way.To.Sh($$"""
            nft 'flush ruleset; table inet sink {
                chain arrival { type filter hook prerouting priority raw; udp dport {{Port}} counter drop; }; }'
            """);
        var sockets = Enumerable.Range(0, Flows).Select(_ => way.From.ConnectUdp(way.Address, Port)).ToList();

        var clock = Stopwatch.StartNew();
        while (clock.Elapsed < duration)
            sockets.ForEach(SendBatch);
        var elapsed = clock.Elapsed;

        return long.Parse(PacketCount().Match(way.To.Sh("nft list table inet sink")).Groups[1].Value) / elapsed.TotalSeconds / 1e3;
    }

    private static unsafe void SendBatch(Socket socket)
    {
        var payload = stackalloc byte[PayloadSize];
        var vector = new iovec { iov_base = payload, iov_len = PayloadSize };
        var batch = stackalloc BatchedMessage[BatchSize];
        for (var i = 0; i < BatchSize; i++)
        {
            batch[i].Header.msg_iov = &vector;
            batch[i].Header.msg_iovlen = 1;
        }
        // What is not sent does not arrive, and only arrivals count.
        _ = SendMany((int)socket.Handle, batch, BatchSize, 0);
    }

    [GeneratedRegex(@"counter packets (\d+)")]
    private static partial Regex PacketCount();

    [LibraryImport("libc", EntryPoint = "sendmmsg")]
    private static unsafe partial int SendMany(int socket, BatchedMessage* messages, uint count, int flags);

    /// <summary>struct mmsghdr.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct BatchedMessage
    {
        public msghdr Header;
        public uint SentLength;
    }
}
