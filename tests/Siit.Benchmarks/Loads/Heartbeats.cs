using System.Diagnostics;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;

namespace Siit.Benchmarks.Loads;

/// <summary>A datagram to an echo server every 10 ms, on each of enough flows to cover every ECMP path.</summary>
internal static class Heartbeats
{
    private const int Flows = 32, MostRounds = 6000, RoundsAround = 20;

    /// <summary>The longest that one flow went unanswered, by the times of sending. Zero if nothing was lost.</summary>
    public static TimeSpan LongestGap(Host client, string address, Action during)
    {
        var sockets = Enumerable.Range(0, Flows).Select(_ => client.ConnectUdp(address)).ToList();
        sockets.ForEach(socket => socket.Echo());
        var (sentAt, answered) = (new TimeSpan[MostRounds], new bool[Flows, MostRounds]);
        var (round, last, clock) = (0, MostRounds, Stopwatch.StartNew());
        var sender = Background.Start(() =>
        {
            for (; round < Volatile.Read(ref last); Interlocked.Increment(ref round))
            {
                sentAt[round] = clock.Elapsed;
                sockets.ForEach(socket => socket.Send(BitConverter.GetBytes(round), 0, out _));
                Thread.Sleep(10);
                Collect();
            }
        });

        Wait.Until(() => Volatile.Read(ref round) >= RoundsAround, "traffic");
        during();
        Volatile.Write(ref last, Math.Min(Volatile.Read(ref round) + 2 * RoundsAround, MostRounds));
        sender.Join();

        // The last rounds only give the earlier ones time to come back.
        var counted = round - RoundsAround;
        return Enumerable.Range(0, Flows).Max(GapOf);

        void Collect()
        {
            var reply = new byte[sizeof(int)];
            foreach (var (flow, socket) in sockets.Index())
            {
                while (socket.Available > 0)
                {
                    if (socket.Receive(reply, 0, out _) == reply.Length)
                        answered[flow, BitConverter.ToInt32(reply)] = true;
                }
            }
        }

        TimeSpan GapOf(int flow)
        {
            var (longest, firstLost) = (TimeSpan.Zero, 0);
            for (var i = 0; i < counted; i++)
            {
                if (!answered[flow, i])
                    continue;
                longest = TimeSpan.FromTicks(Math.Max(longest.Ticks, (sentAt[i] - sentAt[firstLost]).Ticks));
                firstLost = i + 1;
            }
            return firstLost == counted ? longest : throw new InvalidOperationException("A flow never recovered");
        }
    }
}
