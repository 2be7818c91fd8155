using System.Diagnostics;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;

namespace Siit.Benchmarks.Loads;

/// <summary>One small datagram there and back at a time. One thread plays both ends, so only the contender has to be woken.</summary>
internal static class RoundTrips
{
    private const int WarmUp = 20;

    /// <summary>Microseconds, in order of length.</summary>
    public static List<double> Run(Rig rig, TimeSpan duration)
    {
        var client = rig.Lab.Client.ConnectUdp(DataCentre.ServerIPv4);
        var server = rig.Lab.Server.BindUdp(rig.Outbound.Address.Contains(':') ? "::" : "0.0.0.0", EchoServer.DefaultPort);
        var payload = new byte[Flood.PayloadSize];
        client.Send(payload);
        server.Connect(server.ReceiveDatagram().Sender);

        List<double> times = [];
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < duration;)
        {
            // Long enough for a worker to have gone back to sleep.
            Thread.Sleep(1);
            var start = Stopwatch.GetTimestamp();
            client.Send(payload);
            server.Receive(payload);
            server.Send(payload);
            client.Receive(payload);
            times.Add((Stopwatch.GetTimestamp() - start) * 1e6 / Stopwatch.Frequency);
        }

        return [.. times.Skip(WarmUp).Order()];
    }
}
