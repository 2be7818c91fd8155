using System.Text.Json;

namespace Siit.Benchmarks.Loads;

/// <summary>One TCP stream of iperf3.</summary>
internal static class TcpStream
{
    /// <summary>Gigabits a second, as the receiver counted them.</summary>
    public static double Run(Way way, TimeSpan duration)
    {
        using var server = way.To.Spawn("iperf3", "--server", "--one-off", "--forceflush");
        server.WaitForLog("Server listening");
        using var client = way.From.Spawn("iperf3", "--json", "--client", way.Address, "--time", $"{duration.TotalSeconds}");
        using var result = JsonDocument.Parse(client.WaitForExit(duration + TestKit.Wait.Deadline).Checked());
        if (result.RootElement.TryGetProperty("error", out var error))
            throw new InvalidOperationException($"iperf3 to {way.Address} failed: {error}");
        return result.RootElement.GetProperty("end").GetProperty("sum_received").GetProperty("bits_per_second").GetDouble() / 1e9;
    }
}
