using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Node;

/// <summary>A relay that cannot start says why and what to do, and leaves nothing behind.</summary>
public sealed class StartFailureTests : IDisposable
{
    /// <summary>Runs a command in a mount namespace of its own that has no /dev/net/tun.</summary>
    internal static readonly string[] WithoutTun = PrivateMounts.Wrapper("mount -t tmpfs none /dev/net");

    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Without_the_device_node() =>
        AssertFails("Cannot open /dev/net/tun: No such file or directory.*modprobe tun", wrapper: WithoutTun);

    // A device cgroup answers EPERM. Making one would change this machine, so strace gives that answer in its place.
    [Fact]
    public void When_the_device_may_not_be_opened() => AssertFails(
        "Cannot open /dev/net/tun: Operation not permitted.*runc 1.2.0 to 1.2.3",
        wrapper: ["strace", "-f", "-o", "/dev/null", "-P", "/dev/net/tun", "-e", "trace=openat", "-e", "inject=openat:error=EPERM"]);

    [Fact]
    public void Without_the_capability() => AssertFails(
        "Cannot create TUN device siit-default: Operation not permitted.*CAP_NET_ADMIN",
        wrapper: ["setpriv", "--bounding-set", "-net_admin", "--inh-caps", "-net_admin"]);

    [Fact]
    public void When_the_pool_has_another_route()
    {
        lab.Border.AddRoute(Pool, ClientIPv4);

        AssertFails($"Cannot route {Pool} to the relay.*another route");
    }

    [Fact]
    public void With_manifests_that_are_wrong() => AssertFails(@"border\.yaml:\d+.*hairpining", Manifests("hairpining: Simple"));

    [Theory]
    [InlineData("[::1]:9464", "Cannot listen on.*--listen")]
    [InlineData("[::1]:9465", "Cannot create TUN device siit-default.*The name is taken")]
    public void Beside_a_relay_that_already_runs_which_carries_on(string listen, string message)
    {
        lab.StartRelay();
        _ = new EchoServer(lab.Server, ServerIPv6);

        AssertFails(message, flags: ["--listen", listen]);

        lab.Client.ConnectTcp(ServerIPv4).Echo();
    }

    private void AssertFails(string message, string? manifests = null, string[]? flags = null, string[]? wrapper = null)
    {
        var before = NetworkState.Of(lab.Border);

        var result = RelayProcess.Launch(lab.Border, RelayProcess.Save(lab.Border, manifests ?? Manifests()), flags, wrapper)
            .Process.WaitForExit();

        Assert.Matches(message, result.Error);
        Assert.Equal(1, result.ExitCode);
        NetworkState.WaitFor(before, lab.Border);
    }
}
