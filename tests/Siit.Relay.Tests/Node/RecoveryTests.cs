using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Node;

/// <summary>A relay that is damaged while it runs mends itself, or says that it is not ready, or ends.</summary>
public sealed class RecoveryTests : IDisposable
{
    private readonly DataCentre lab = new();

    public RecoveryTests() => _ = new EchoServer(lab.Server, ServerIPv6);

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData("ip link delete siit-default")]
    [InlineData("ip link set siit-default down")]
    [InlineData($"ip route delete {Pool}; ip route delete {Prefix}")]
    public void What_someone_removes_is_put_back(string damage)
    {
        var relay = lab.StartRelay();
        var connection = lab.Client.ConnectTcp(ServerIPv4);
        connection.Echo();
        var (running, counted) = (NetworkState.Of(lab.Border), relay.Scrape().Sum("siit_packets_total"));

        lab.Border.Sh(damage);

        NetworkState.WaitFor(running, lab.Border);
        Wait.Until(() => relay.IsReady, "the relay to be ready again");
        Assert.True(relay.Scrape().Sum("siit_packets_total") >= counted, "A counter went back");
        connection.Echo();
        lab.Client.Sh($"ping -n -c 1 -w 50 {ServerIPv4}");
    }

    [Fact]
    public void It_is_not_ready_while_another_route_has_the_place_of_its_own()
    {
        var relay = lab.StartRelay();

        lab.Border.Sh($"ip route replace {Pool} via {ClientIPv4}");

        Wait.Until(() => !relay.IsReady, "the relay to notice");
        relay.Process.WaitForLog($"Cannot route {Pool} to the relay");
        Assert.Equal(0, relay.Scrape().Value("siit_ready"));

        lab.Border.Sh($"ip route delete {Pool}");
        relay.WaitUntilReady();
        lab.Client.ConnectTcp(ServerIPv4).Echo();
    }

    [Fact]
    public void It_ends_with_the_cause_if_one_worker_dies()
    {
        const string Waits = "/^(epoll_p?wait|io_uring_enter)$";
        var relay = RelayProcess
            .Launch(lab.Border, RelayProcess.Save(lab.Border, Manifests()), ["--workers", "2"], ["prlimit", "--core=0"])
            .WaitUntilReady();
        var worker = Wait.For(() => relay.Process.FindThread("siit-worker-1"), "the second worker");

        // Attaching interrupts the worker's wait, and the next one fails.
        lab.Border.Spawn("strace", "-o", "/dev/null", "-p", worker, "-e", $"trace={Waits}", "-e", $"inject={Waits}:error=EBADF");

        var result = relay.Process.WaitForExit();
        Assert.NotEqual(0, result.ExitCode);
        Assert.Contains("Bad file descriptor", result.Error);
    }
}
