using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Node;

public sealed class StopTests : IDisposable
{
    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData(Signal.Terminate, "0")]
    [InlineData(Signal.Interrupt, "0")]
    [InlineData(Signal.Terminate, "1")]
    public void A_clean_stop_leaves_the_host_as_it_was(Signal signal, string forwarding)
    {
        lab.Border.SetSysctl("net/ipv4/ip_forward", forwarding);
        lab.Border.SetSysctl("net/ipv6/conf/all/forwarding", forwarding);
        // Linux overwrites these whenever forwarding as a whole is switched, either way.
        lab.Border.SetSysctl("net/ipv4/conf/all/accept_redirects", "0");
        lab.Border.SetSysctl("net/ipv4/conf/client/forwarding", "1");
        lab.Border.SetSysctl("net/ipv6/conf/server/forwarding", "1");
        var before = NetworkState.Of(lab.Border);
        var relay = lab.StartRelay();
        Assert.Superset(
            new HashSet<string> { "link siit-default", $"route {Pool}", $"route {Prefix} via fe80::1" }, NetworkState.Of(lab.Border));

        Assert.Equal(0, relay.Stop(signal).ExitCode);

        Assert.Equal(before.Order(), NetworkState.Of(lab.Border).Order());
    }

    [Fact]
    public void Forwarding_stays_on_for_the_relay_of_another_process()
    {
        lab.Border.SetSysctl("net/ipv4/ip_forward", "0");
        var first = RelayProcess.Start(
            lab.Border, Manifest.Prefix("other", "prefix: 2001:db8:64::/96", "ipv4Pools: [198.51.100.0/24]"), "--listen", "[::1]:9465");
        lab.StartRelay();
        _ = new EchoServer(lab.Server, ServerIPv6);

        first.Stop();

        lab.Client.ConnectTcp(ServerIPv4).Echo();
    }

    [Fact]
    public void A_connection_outlives_a_crash_and_a_new_start()
    {
        var relay = lab.StartRelay();
        _ = new EchoServer(lab.Server, ServerIPv6);
        var connection = lab.Client.ConnectTcp(ServerIPv4);
        connection.Echo();

        relay.Stop(Signal.Kill);
        lab.StartRelay();

        connection.Echo();
    }
}
