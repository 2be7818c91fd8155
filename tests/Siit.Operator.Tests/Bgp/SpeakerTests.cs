using Siit.Operator.Resources;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.Operator.Tests.Bgp.SpeakerLab;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Operator.Tests.Bgp;

public sealed class SpeakerTests : IDisposable
{
    private readonly SpeakerLab lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_node_without_IPv4_announces_its_own_relays_routes_and_takes_none()
    {
        RelayProcess.Start(lab.Node, Manifest.Prefix("other", "ipv4Pools: [198.51.100.0/24]"), "--listen", "[::1]:9465");
        var router = Bird.StartRouter(lab.Router, [lab.NodeAddress], "bfd;");
        _ = new EchoServer(lab.Site.Server, ServerIPv6);

        lab.Speak(new Api.Resources.BgpSpec
        {
            Communities = ["64512:100", "4200000000:1:2"],
            Peers = [RouterPeer with { Bfd = new() { IntervalMilliseconds = 900, Multiplier = 20 } }],
        });
        lab.WaitUntilHealthy();

        lab.Router.WaitForNextHops(Pool, lab.NodeAddress);
        lab.Router.WaitForNextHops(Prefix, lab.NodeAddress);
        lab.Site.Client.ConnectTcp(ServerIPv4).Echo();
        var routes = router.Ask("show route all where source = RTS_BGP");
        Assert.Contains("BGP.community: (64512,100)", routes);
        Assert.Contains("BGP.large_community: (4200000000, 1, 2)", routes);
        Assert.DoesNotContain("198.51.100.0", routes);
        Assert.DoesNotContain("peer0", lab.Sidecar.Ask("show route"));
        Assert.Contains($"Neighbor ID:      {lab.Description.RouterId}", router.Ask("show protocols all"));
        Assert.Matches(@"\A[^\n]*:7755 [^\n]*\n\z", lab.Node.Sh("ss -Hltn 'not ( sport = 9464 or sport = 9465 )'"));
        TestKit.Wait.Until(() => router.Ask("show bfd sessions").Contains("18.000"), "BFD with our timers");

        lab.Relay.Stop(Signal.Kill);

        lab.Router.WaitForNextHops(Pool);
        lab.Router.WaitForNextHops(Prefix);
    }

    [Fact]
    public void A_sidecar_that_restarts_is_configured_again()
    {
        Bird.StartRouter(lab.Router, [lab.NodeAddress]);
        lab.Speak(RouterPeer);
        lab.WaitUntilHealthy();

        lab.Sidecar.Stop();
        lab.Router.WaitForNextHops(Pool);
        lab.WaitFor(session => session.Message == "BIRD does not answer");
        Assert.True(lab.Speaker.HasWorked);
        lab.RestartSidecar();

        lab.WaitUntilHealthy();
        lab.Router.WaitForNextHops(Pool, lab.NodeAddress);
    }

    [Fact]
    public void A_password_is_used_once_it_is_there_and_fit_to_use()
    {
        const string Password = "a b; } #'";
        Bird.StartRouter(lab.Router, [lab.NodeAddress], $"password \"{Password}\";");
        lab.Speak(RouterPeer with { PasswordSecret = new() { Name = "bgp" } });

        lab.WaitFor(session => session.Message!.Contains("no Secret bgp with the key password"));
        foreach (var unfit in (string[])["x\"; import all; #", "x\\", "x\ny", "", new('x', 81)])
        {
            lab.WritePassword("bgp", unfit);
            lab.WaitFor(session => session.Message!.Contains("printable ASCII"));
            Assert.DoesNotContain("BGP", lab.Sidecar.Ask("show protocols"));
        }
        Assert.False(lab.Speaker.HasWorked);

        lab.WritePassword("bgp", $"{Password}\n");
        lab.WaitUntilHealthy();
    }

    [Fact]
    public void The_wrong_AS_is_named()
    {
        Bird.StartRouter(lab.Router, [lab.NodeAddress]);

        lab.Speak(RouterPeer with { Asn = 64501 });

        lab.WaitFor(session => session is { State: not BgpSession.Established, Message: "BGP Error: Bad peer AS" });
    }
}
