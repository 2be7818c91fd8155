using System.Text.Json;
using Siit.Relay.Tests.Node;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;

namespace Siit.Relay.Tests;

/// <summary>The demo runs on a host of the lab, where anything that it left behind would show.</summary>
public sealed class DemoTests : IDisposable
{
    private readonly Lab lab = new();
    private readonly Host host;

    public DemoTests() => host = lab.AddHost("host");

    public void Dispose() => lab.Dispose();

    [Fact]
    public void It_shows_what_each_side_saw_with_no_other_program_and_leaves_nothing()
    {
        var before = NetworkState.Of(host);

        var result = host.Run("env", "PATH=/nonexistent", $"TMPDIR={lab.Folder}", Product.Siit, "demo");

        Assert.Matches(@"(?s)✓ ping .* 3 of 3 .*✓ GET .*200 OK.*cb00:7132.* is 203\.0\.113\.50.*to IPv6 +[1-9]", result.Checked());
        Assert.Empty(result.Error);
        Assert.Equal(before, NetworkState.Of(host));
        Assert.Empty(Directory.GetFiles(lab.Folder, "*", SearchOption.AllDirectories));
    }

    [Fact]
    public void It_speaks_json()
    {
        var result = JsonElement.Parse(host.Run(Product.Siit, "demo", "-o", "json").Checked());

        Assert.True(result.GetProperty("passed").GetBoolean());
        Assert.Equal(DataCentre.ClientIPv6, result.GetProperty("serverSaw").GetString());
        Assert.Equal("HTTP/1.1 200 OK", result.GetProperty("http").GetProperty("status").GetString());
        var counters = result.GetProperty("counters");
        Assert.InRange(counters.GetProperty("toIPv4").GetProperty("packets").GetInt32(), 5, 50);
        Assert.True(counters.GetProperty("drops").GetProperty("unmapped_destination").GetInt32() > 0);
    }

    [Fact]
    public void Without_root_it_says_what_it_needs()
    {
        var result = host.Run("setpriv", "--bounding-set", "-all", "--inh-caps", "-all", Product.Siit, "demo");

        Assert.Equal((1, ""), (result.ExitCode, result.Output));
        Assert.Contains("Run it as root", result.Error);
    }

    [Fact]
    public void It_fails_with_the_relay_s_reason_if_that_cannot_start()
    {
        var result = host.Run([.. StartFailureTests.WithoutTun, Product.Siit, "demo"]);

        Assert.Equal((1, ""), (result.ExitCode, result.Output));
        Assert.Contains("modprobe tun", result.Error);
    }

    [Fact]
    public void It_fails_if_traffic_does_not_pass()
    {
        var (demo, relay) = StartHeldDemo();
        ChildProcess.Run("nsenter", $"--net=/proc/{relay}/ns/net", "nft",
            "table inet wall { chain forward { type filter hook forward priority 0; reject; }; }").Checked();

        demo.Send(Signal.Continue);

        var result = demo.WaitForExit();
        Assert.Equal(1, result.ExitCode);
        Assert.Equal("siit: traffic did not pass through the relay\n", result.Error);
        Assert.Matches("(?s)✗ ping.*✗ GET", result.Output);
    }

    [Fact]
    public void Its_relay_stops_even_if_the_demo_is_killed()
    {
        var (demo, relay) = StartHeldDemo();

        demo.Send(Signal.Kill);

        // A zombie has no namespace.
        Wait.Until(() => ChildProcess.Run("readlink", $"/proc/{relay}/ns/net").ExitCode != 0, "the relay to stop");
    }

    [Fact]
    public void Its_relay_does_not_run_anywhere_else() => Assert.Equal(2, host.Run(Product.Siit, "demo", "--be-the-relay").ExitCode);

    /// <summary>Stops the demo once it has started its relay. If that came too late, tries another.</summary>
    private (ChildProcess Demo, string Relay) StartHeldDemo()
    {
        for (var attempt = 0; attempt < 20; attempt++)
        {
            var demo = host.Spawn(Product.Siit, "demo");
            string? relay = null;
            SpinWait.SpinUntil(() => (relay = RelayOf(demo)) is not null || demo.HasExited, Wait.Deadline);
            if (relay is null)
                continue;

            demo.Send(Signal.Stop);
            // The demo has sent nothing if the relay's namespace has not yet received a packet to forward.
            if (ChildProcess.Run("nsenter", $"--net=/proc/{relay}/ns/net", "ip", "-4", "neighbour") is { ExitCode: 0, Output: "" })
                return (demo, relay);
            demo.Dispose();
        }
        throw new TimeoutException("The demo could not be stopped in time");
    }

    private static string? RelayOf(ChildProcess demo)
    {
        try
        {
            return Directory.GetDirectories($"/proc/{demo.Id}/task")
                .Select(thread => File.ReadAllText($"{thread}/children").Trim())
                .FirstOrDefault(child => child != "" && File.ReadAllText($"/proc/{child}/cmdline").Contains("--be-the-relay"));
        }
        catch (IOException)
        {
            // A thread ended while it was being read.
            return null;
        }
    }
}
