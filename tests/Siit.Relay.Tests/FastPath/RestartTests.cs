using Siit.Relay.Tests.Node;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.FastPath;

/// <summary>The fast path outlives its process, until another takes it over or it is cleared away.</summary>
public sealed class RestartTests : IDisposable
{
    private readonly DataCentre lab = new();
    private readonly EchoServer server;

    public RestartTests() => server = new(lab.Server, ServerIPv6);

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_thousand_datagrams_a_second_lose_none_across_a_kill_and_an_upgrade_and_a_stop_then_leaves_nothing()
    {
        var before = NetworkState.Of(lab.Border);
        var relay = Start(Manifests());
        var socket = lab.Client.ConnectUdp(ServerIPv4);
        socket.Echo();
        Metronome traffic = new(socket);

        foreach (var signal in (Signal[])[Signal.Kill, Signal.User2])
        {
            relay.Stop(signal);
            traffic.WaitForMore();
            lab.Client.ConnectTcp(ServerIPv4).Echo(100_000);
            Assert.Empty(lab.Border.Netlink.Routes.List(table: 7755));
            relay = Start(Manifests());
            traffic.WaitForMore();
        }

        traffic.AssertNoneLost();
        lab.Client.Sh($"ping -n -c 1 -w 50 {ServerIPv4}");
        Assert.Equal(0, relay.Stop().ExitCode);
        NetworkState.WaitFor(before, lab.Border);
    }

    [Theory]
    [InlineData("kernel")]
    [InlineData("tun")]
    public void Nothing_of_the_old_table_is_left_after_a_take_over(string datapath)
    {
        Start(Manifests("translatableIPv4: [198.51.100.0/24]")).Stop(Signal.Kill);

        var relay = Start(Manifests().Replace(Prefix, "2001:db8:64::/96"), datapath, "--workers", "3");

        lab.Client.ConnectUdp(ServerIPv4).Echo();
        Assert.Equal(["2001:db8:64::cb00:7132"], server.Peers);
        Wait.Until(() => RoutesOfRelays().SequenceEqual([Pool, "2001:db8:64::/96"]), () => $"not {string.Join(", ", RoutesOfRelays())}");
        relay.Stop(Signal.Kill);
        Assert.Equal(datapath == "kernel", lab.Border.Netlink.Links.Find("siit-default") is not null);
    }

    [Fact]
    public void A_start_that_fails_leaves_the_fast_path_forwarding()
    {
        Start(Manifests()).Stop(Signal.Kill);
        lab.Border.AddRoute("198.51.100.0/24", ClientIPv4);

        var manifests = RelayProcess.Save(lab.Border, Manifests("translatableIPv4: [198.51.100.0/24]"));
        Assert.Equal(1, RelayProcess.Launch(lab.Border, manifests, ["--datapath", "kernel"]).Process.WaitForExit().ExitCode);

        lab.Client.ConnectTcp(ServerIPv4).Echo();
    }

    [Fact]
    public void Cleanup_removes_what_a_crash_left_and_spares_running_relays_and_other_devices()
    {
        Start(Manifest.Prefix("old", $"prefix: {Prefix}", $"ipv4Pools: [{Pool}, 198.51.100.0/24]")).Stop(Signal.Kill);
        lab.Border.Sh("ip tuntap add siit-mine mode tun multi_queue");

        // It takes the routes that it needs from the device that was left.
        var relay = Start(Manifests());
        relay.Process.WaitForLog("siit-old has no relay");

        Assert.Equal("Removed siit-old, with its routes and its fast path\n", lab.Border.Run(Product.Siit, "cleanup").Checked());
        Assert.Equal([Pool, Prefix], RoutesOfRelays());
        Assert.NotNull(lab.Border.Netlink.Links.Find("siit-mine"));
        lab.Client.ConnectTcp(ServerIPv4).Echo();
        Assert.Contains("\"removed\": []", lab.Border.Run(Product.Siit, "cleanup", "-o", "json").Checked());
    }

    private IEnumerable<string> RoutesOfRelays() =>
        lab.Border.Netlink.Routes.List(Siit.Linux.Netlink.Route.MainTable, protocol: 77).Select(route => $"{route.Destination}");

    private RelayProcess Start(string manifests, string datapath = "kernel", params string[] flags) =>
        RelayProcess.Start(lab.Border, manifests, ["--datapath", datapath, .. flags]);
}
