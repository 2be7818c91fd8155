using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Anycast;

public sealed class AnnouncementTests : IDisposable
{
    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void The_table_follows_the_manifests_and_never_holds_the_dummy_address()
    {
        var relay = lab.StartRelay();
        lab.Border.WaitForAnnounced(Pool, Prefix);

        relay.Reload(Manifests("icmpErrorSources: [198.51.100.7, 192.0.0.8]", "translatableIPv4: [198.51.100.64/26]"));
        lab.Border.WaitForAnnounced(Pool, Prefix, "198.51.100.7/32", "198.51.100.64/26");
        Assert.Equal(3, relay.Scrape().Value("siit_announced_routes", ("relay", "default"), ("family", "ipv4")));

        relay.Reload(Manifest.Prefix("default", $"prefix: {Prefix}") + Manifest.Mapping("web", ServerIPv4, ServerIPv6));
        lab.Border.WaitForAnnounced($"{ServerIPv4}/32", Prefix);
    }

    [Fact]
    public void Two_relays_can_announce_one_error_source()
    {
        const string Source = "icmpErrorSources: [198.51.100.7]";
        KubeProxy.DropInvalid(lab.Border);
        var relay = RelayProcess.Start(
            lab.Border, Manifests(Source) + Manifest.Prefix("other", "prefix: 2001:db8:64::/96", Source));
        lab.Border.WaitForAnnounced(Pool, Prefix, "2001:db8:64::/96", "198.51.100.7/32", "198.51.100.7/32");

        relay.Reload(Manifests(Source));

        lab.Border.WaitForAnnounced(Pool, Prefix, "198.51.100.7/32");
        Assert.DoesNotContain("siit-other", lab.Border.Sh("nft list tables"));
    }

    [Fact]
    public void A_crash_withdraws_with_the_process()
    {
        var relay = lab.StartRelay();
        lab.Border.WaitForAnnounced(Pool, Prefix);

        relay.Stop(Signal.Kill);

        Assert.Empty(lab.Border.Announced());
    }

    [Fact]
    public void SIGTERM_withdraws_and_goes_on_forwarding_until_a_second_one()
    {
        KubeProxy.DropInvalid(lab.Border);
        var relay = RelayProcess.Start(lab.Border, Manifests(), "--drain-seconds", "600");
        _ = new EchoServer(lab.Server, ServerIPv6);
        lab.Border.WaitForAnnounced(Pool, Prefix);

        relay.Process.Send(Signal.Terminate);

        lab.Border.WaitForAnnounced();
        Assert.False(relay.IsReady);
        lab.Client.ConnectTcp(ServerIPv4).Echo();
        Assert.Equal(0, relay.Stop().ExitCode);
        Assert.DoesNotContain("siit", lab.Border.Sh("nft list tables"));
    }

    [Theory]
    [InlineData(Signal.Terminate, "1")]
    [InlineData(Signal.Interrupt, "600")]
    public void Draining_ends_by_itself_and_SIGINT_skips_it(Signal signal, string seconds)
    {
        var relay = RelayProcess.Start(lab.Border, Manifests(), "--drain-seconds", seconds);

        Assert.Equal(0, relay.Stop(signal).ExitCode);

        Assert.Equal(signal == Signal.Terminate, relay.Log.Contains("Withdrawn"));
    }

    [Fact]
    public void What_someone_removes_is_put_back()
    {
        KubeProxy.DropInvalid(lab.Border);
        lab.StartRelay();
        string[] damages = ["ip route flush table 7755", "ip link set siita-default down", "ip link delete siita-default"];
        foreach (var damage in damages)
        {
            lab.Border.WaitForAnnounced(Pool, Prefix);
            lab.Border.Sh(damage);
        }

        lab.Border.WaitForAnnounced(Pool, Prefix);
        var rules = lab.Border.Sh("nft list table inet siit-default");
        Assert.Contains("notrack", rules);
        lab.Border.Sh("nft flush ruleset");
        Wait.Until(() => lab.Border.Sh("nft list ruleset") == rules, "the rules to be back");
    }

    [Fact]
    public void A_relay_that_has_lost_its_route_withdraws_until_it_has_it_back()
    {
        lab.StartRelay();
        lab.Border.WaitForAnnounced(Pool, Prefix);

        lab.Border.Sh($"ip route replace blackhole {Pool}");
        lab.Border.WaitForAnnounced();

        lab.Border.Sh($"ip route delete blackhole {Pool}");
        lab.Border.WaitForAnnounced(Pool, Prefix);
    }
}
