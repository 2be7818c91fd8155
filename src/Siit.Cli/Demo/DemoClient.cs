using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Siit.Cli.Demo;

/// <summary>What the IPv4-only client does, in the calling thread's network namespace.</summary>
internal static class DemoClient
{
    private const int PingCount = 3;

    public static PingOutcome Ping(string address)
    {
        using Ping ping = new();
        List<TimeSpan> roundTrips = [];
        // One lost packet is enough to fail, so there is no need to wait for the others.
        while (roundTrips.Count < PingCount)
        {
            var start = Stopwatch.GetTimestamp();
            if (!IsAnswered(ping, address))
                return new(roundTrips.Count + 1, roundTrips);
            roundTrips.Add(Stopwatch.GetElapsedTime(start));
        }

        return new(PingCount, roundTrips);
    }

    public static FetchOutcome Fetch(string address)
    {
        var url = $"http://{address}/";
        try
        {
            return new(url, PlainHttp.Get(new(IPAddress.Parse(address), DemoServer.Port), "/"), Error: null);
        }
        catch (Exception failure) when (failure is SocketException or IOException)
        {
            return new(url, Reply: null, failure.GetBaseException().Message);
        }
    }

    private static bool IsAnswered(Ping ping, string address)
    {
        try
        {
            return ping.Send(IPAddress.Parse(address), PlainHttp.TimeoutMilliseconds).Status == IPStatus.Success;
        }
        catch (PingException)
        {
            // Some ICMP errors come as a failure of the socket rather than as a status.
            return false;
        }
    }
}
