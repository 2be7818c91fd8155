using Siit.Relay.Tests.Node;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.FastPath;

/// <summary>What --datapath does, with and without the right to load eBPF.</summary>
public sealed class ChoiceTests : IDisposable
{
    private const string Refusal = "Operation not permitted. That needs CAP_BPF";

    private readonly DataCentre lab = new();

    public ChoiceTests() => _ = new EchoServer(lab.Server, ServerIPv6);

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData("auto", "NET_ADMIN BPF", 1)]
    [InlineData("tun", "NET_ADMIN BPF", 0)]
    public void The_fast_path_needs_two_capabilities_and_can_be_declined(string datapath, string capabilities, int active)
    {
        var relay = Launch(datapath, capabilities).WaitUntilReady();

        lab.Client.ConnectUdp(ServerIPv4).Echo();

        var metrics = relay.Scrape();
        Assert.Equal((active, 2 * active), (metrics.Value("siit_fast_path_active"), metrics.Sum("siit_fast_path_packets_total")));
        Assert.DoesNotContain("warn", relay.Log);
    }

    [Fact]
    public void The_fast_path_runs_with_no_BTF_file_no_bpffs_and_no_program_on_the_path()
    {
        var hidden = PrivateMounts.Wrapper("mount -t tmpfs -o ro none /sys/kernel; mount -t tmpfs -o ro none /sys/fs");
        var relay = RelayProcess.Launch(
            lab.Border, RelayProcess.Save(lab.Border, Manifests()), ["--datapath", "kernel"],
            [.. hidden, "env", "PATH=/nowhere"]).WaitUntilReady();

        lab.Client.ConnectUdp(ServerIPv4).Echo();

        Assert.Equal(2, relay.Scrape().Sum("siit_fast_path_packets_total"));
    }

    [Fact]
    public void Where_eBPF_is_refused_auto_says_why_once_and_runs_on_the_TUN_device()
    {
        var relay = Launch("auto", "NET_ADMIN").WaitUntilReady();
        relay.Reload(Manifests("lowestIPv6Mtu: 1500"));

        lab.Client.ConnectTcp(ServerIPv4).Echo();

        Assert.Equal(0, relay.Scrape().Value("siit_fast_path_active"));
        Assert.Single(relay.Stop().Error.Split('\n'), line => line.Contains(Refusal, StringComparison.Ordinal));
    }

    [Fact]
    public void Where_eBPF_is_refused_kernel_fails_and_leaves_nothing()
    {
        var before = NetworkState.Of(lab.Border);

        var result = Launch("kernel", "NET_ADMIN").Process.WaitForExit();

        Assert.Equal(1, result.ExitCode);
        Assert.Contains(Refusal, result.Error);
        NetworkState.WaitFor(before, lab.Border);
    }

    private RelayProcess Launch(string datapath, string capabilities) => RelayProcess.Launch(
        lab.Border, RelayProcess.Save(lab.Border, Manifests()), ["--datapath", datapath], Privileges.Only(capabilities.Split(' ')));
}
