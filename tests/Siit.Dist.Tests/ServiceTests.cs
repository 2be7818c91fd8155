using System.Net;
using System.Text.RegularExpressions;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Dist.Tests;

/// <summary>The unit's restrictions, applied or checked one by one: under systemd a refused call can pass unseen.</summary>
public sealed class ServiceTests : IDisposable
{
    private readonly DataCentre lab = new();
    private readonly Installation installed;

    public ServiceTests()
    {
        installed = new(lab);
        _ = new EchoServer(lab.Server, ServerIPv6);
        lab.Border.SetSysctl("net/ipv4/ip_forward", "0");
        lab.Border.SetSysctl("net/ipv6/conf/all/forwarding", "0");
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Systemd_finds_no_fault_and_little_exposure()
    {
        var verified = ChildProcess.Run("systemd-analyze", "verify", "--man=no", "--recursive-errors=no", installed.UnitPath);
        Assert.Equal((0, ""), (verified.ExitCode, verified.Output + verified.Error));

        // Out of 100. A unit with no hardening has 96.
        ChildProcess.Run("systemd-analyze", "security", "--offline=yes", "--threshold=30", installed.UnitPath).Checked();
    }

    [Fact]
    public void Its_command_relays_with_just_its_capabilities_and_cleans_up()
    {
        var relay = StartAndUse();

        Assert.Contains("\nUid:\t61234\t", File.ReadAllText($"/proc/{relay.Id}/status"));
        Assert.Equal(1, new Metrics(Get("/metrics").Body).Value("siit_fast_path_active"));
        relay.Send(Signal.Terminate);
        relay.WaitForExit().Checked();
        Assert.DoesNotMatch("Z (warn|error)", relay.Log);
        Assert.DoesNotContain(lab.Border.Netlink.Links.List(), link => link.Kind == "tun");
        Assert.Equal("0", lab.Border.GetSysctl("net/ipv4/ip_forward"));
    }

    [Fact]
    public void Its_command_makes_no_call_that_its_filters_forbid()
    {
        var trace = Path.Join(lab.Folder, "trace");
        var relay = StartAndUse("strace", "--daemonize", "--follow-forks", "--output", trace);
        relay.Send(Signal.Hangup);
        Wait.Until(() => new Metrics(Get("/metrics").Body).Sum("siit_config_reloads_total") > 0, "the reload");
        relay.Send(Signal.Terminate);
        relay.WaitForExit().Checked();

        var text = File.ReadAllText(trace);
        text = text[text.LastIndexOf($"execve(\"{installed.Setting("ExecStart")[0]}\"", StringComparison.Ordinal)..];
        Assert.Superset(new HashSet<string> { "ioctl", "bpf", "exit_group" }, Find(@"^\d+ +(\w+)\("));
        Assert.Empty(Find(@"^\d+ +(\w+)\(").Except(installed.Setting("SystemCallFilter").SelectMany(Expand)));
        Assert.Empty(Find(@" socket\((\w+)").Except(installed.Setting("RestrictAddressFamilies")));
        // MemoryDenyWriteExecute.
        Assert.Empty(Find(@"(mprotect\(.*PROT_EXEC|PROT_WRITE\|PROT_EXEC)"));

        HashSet<string> Find(string pattern) => [.. Regex.Matches(text, pattern, RegexOptions.Multiline).Select(m => m.Groups[1].Value)];
    }

    private static IEnumerable<string> Expand(string callOrGroup) => callOrGroup[0] != '@'
        ? [callOrGroup]
        : Regex.Matches(ChildProcess.Run("systemd-analyze", "syscall-filter", callOrGroup).Checked(), @"(?m)^ +([@\w-]+)$")
            .SelectMany(member => Expand(member.Groups[1].Value));

    private ChildProcess StartAndUse(params string[] tracer)
    {
        var relay = lab.Border.Spawn(installed.Start(tracer));
        relay.WaitUntil(() => Get("/readyz")?.Status == HttpStatusCode.OK, "the relay to be ready");
        lab.Client.ConnectTcp(ServerIPv4).Echo(100_000);
        lab.Client.Sh($"ping -n -c 1 -w 50 {ServerIPv4}");
        return relay;
    }

    private HttpReply? Get(string path) => lab.Border.HttpGet($"http://[::1]:9464{path}");
}
