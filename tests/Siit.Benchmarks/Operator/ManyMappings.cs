using System.Diagnostics;
using System.Text.Json.Nodes;
using Siit.TestKit.Clusters;

namespace Siit.Benchmarks.Operator;

/// <summary>Mappings that fill the table. They take their addresses from RFC 2544's range, and no packet is sent to them.</summary>
internal sealed class ManyMappings(ApiServer api, int count)
{
    public const string Pool = "198.18.0.0/15";
    public const int Most = 1 << 17;

    // As many as the controller has open.
    private const int WritesAtOnce = 16;

    public void Create() => SideBySide(number => api.Create(ChangeProbe.Mappings, "ExplicitAddressMapping", $"m{number}", new
    {
        ipv4 = $"198.{18 + (number >> 16)}.{(number >> 8) & 255}.{number & 255}",
        ipv6 = $"2001:db8:12:35::{number >> 16:x}:{number & 0xffff:x}",
    }));

    /// <summary>Gives each mapping a new status of the usual size, in the controller's manner. No controller may be running.</summary>
    public TimeSpan TimeStatusWrites()
    {
        var status = api.Get($"{ChangeProbe.Mappings}/m0")["status"]!;
        status["revision"] = 1;
        var value = JsonNode.Parse(status.ToJsonString())!.ToElement();

        var clock = Stopwatch.StartNew();
        SideBySide(number => api.Patch($"{ChangeProbe.Mappings}/m{number}/status", new { op = "add", path = "/status", value }));
        return clock.Elapsed;
    }

    // The requests block, and the thread pool would take many seconds to grow to their number.
    private void SideBySide(Action<int> write)
    {
        var last = -1;
        Task.WaitAll(Enumerable.Range(0, WritesAtOnce).Select(_ => Task.Factory.StartNew(
            () =>
            {
                for (int number; (number = Interlocked.Increment(ref last)) < count;)
                    write(number);
            },
            TaskCreationOptions.LongRunning)));
    }
}
