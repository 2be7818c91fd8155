using System.Net;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Node;

/// <summary>Settings that are changed under a running relay are put back, or the relay withdraws and names a cure that works.</summary>
public sealed class ForwardingTests : IDisposable
{
    private readonly DataCentre lab = new();

    public ForwardingTests() => _ = new EchoServer(lab.Server, ServerIPv6);

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData("ipv4/ip_forward", "0", "IPv4 forwarding was switched off")]
    [InlineData("ipv6/conf/all/forwarding", "0", "IPv6 forwarding was switched off")]
    [InlineData("ipv4/conf/siit-default/forwarding", "0", "forwarding of siit-default was changed")]
    [InlineData("ipv4/conf/siit-default/rp_filter", "1", "rp_filter of siit-default was changed")]
    [InlineData("ipv4/conf/siit-default/accept_local", "0", "accept_local of siit-default was changed")]
    [InlineData("ipv6/conf/siit-default/disable_ipv6", "1", "IPv6 was disabled on siit-default")]
    [InlineData("ipv6/conf/siita-default/disable_ipv6", "1", "IPv6 was disabled on siita-default")]
    public void A_setting_of_its_own_is_put_back(string setting, string value, string logged)
    {
        // As hosts with a routing daemon have it. The kernel then says nothing of the routes that disable_ipv6 takes.
        lab.Border.SetSysctl("net/ipv6/route/skip_notify_on_dev_down", "1");
        var relay = lab.StartRelay();
        lab.Border.WaitForAnnounced(Pool, Prefix);
        var running = NetworkState.Of(lab.Border);

        lab.Border.SetSysctl($"net/{setting}", value);

        relay.Process.WaitForLog(logged);
        NetworkState.WaitFor(running, lab.Border);
        relay.WaitUntilReady();
        lab.Client.ConnectTcp(ServerIPv4).Echo();
    }

    [Theory]
    [InlineData("net/ipv4/ip_forward", "0", "IPv4 forwarding is off")]
    [InlineData("net/ipv6/conf/all/forwarding", "0", "IPv6 forwarding is off")]
    [InlineData("net/ipv6/conf/siit-default/disable_ipv6", "1", "IPv6 is disabled on siit-default")]
    public void Where_sysctls_are_read_only_it_withdraws_until_they_are_put_right(string setting, string value, string cause)
    {
        var readOnly = PrivateMounts.Wrapper("mount -o bind,ro /proc/sys /proc/sys");
        var relay = RelayProcess.Launch(lab.Border, RelayProcess.Save(lab.Border, Manifests()), wrapper: readOnly).WaitUntilReady();

        lab.Border.SetSysctl(setting, value);

        AssertWithdrawsUntilCured(relay, cause);
    }

    [Fact]
    public void It_withdraws_while_its_only_IPv4_link_does_not_forward()
    {
        var relay = lab.StartRelay();

        lab.Border.SetSysctl("net/ipv4/conf/client/forwarding", "0");

        AssertWithdrawsUntilCured(relay, "IPv4 that arrives on client is not forwarded");
    }

    [Fact]
    public void Of_several_links_only_that_of_the_default_route_costs_readiness()
    {
        lab.Border.AddAddress("server", "198.51.100.1/24");
        lab.Border.AddRoute("0.0.0.0/0", ClientIPv4);
        var relay = lab.StartRelay();

        lab.Border.SetSysctl("net/ipv4/conf/server/forwarding", "0");
        relay.Process.WaitForLog("warn  IPv4 that arrives on server is not forwarded");
        Assert.True(relay.IsReady);

        lab.Border.SetSysctl("net/ipv4/conf/client/forwarding", "0");
        AssertWithdrawsUntilCured(relay, "IPv4 that arrives on client is not forwarded");
    }

    [Fact]
    public void Switching_forwarding_on_again_opens_no_link_that_was_closed_and_lets_in_no_advertisements()
    {
        lab.Border.AddAddress("server", "198.51.100.1/24");
        lab.Border.AddRoute("0.0.0.0/0", "198.51.100.2");
        lab.Border.Sh("sysctl -w net.ipv4.conf.server.forwarding=0 net.ipv6.conf.server.accept_ra=1");
        var relay = lab.StartRelay();
        lab.Border.WaitForAnnounced(Pool, Prefix);
        var running = NetworkState.Of(lab.Border);

        lab.Border.Sh("sysctl -w net.ipv4.ip_forward=0 net.ipv6.conf.all.forwarding=0");

        NetworkState.WaitFor(running, lab.Border);
        relay.WaitUntilReady();
    }

    [Fact]
    public void It_does_not_hide_that_the_whole_host_has_lost_IPv6()
    {
        var relay = lab.StartRelay();

        lab.Border.SetSysctl("net/ipv6/conf/all/disable_ipv6", "1");

        relay.Process.WaitForLog("IPv6 is disabled on this host. Run: sysctl -w net/ipv6/conf/all/disable_ipv6=0");
        lab.Border.WaitForAnnounced();
    }

    [Fact]
    public void Both_ends_of_a_6rd_tunnel_switch_forwarding_on_again()
    {
        using Provider provider = new();
        provider.Start();

        foreach (var host in (Host[])[provider.Outward, provider.Inward, provider.Edge])
            host.Sh("sysctl -w net.ipv4.ip_forward=0 net.ipv6.conf.all.forwarding=0");

        Wait.Until(() => provider.Lan.Run("ping", "-n", "-c1", "-W1", Provider.ServerAddress).ExitCode == 0, "a ping through the tunnel");
    }

    private void AssertWithdrawsUntilCured(RelayProcess relay, string cause)
    {
        var answer = Wait.For(() => relay.Get("/readyz") is { Status: not HttpStatusCode.OK } reply ? reply : null, "the relay to notice");
        lab.Border.WaitForAnnounced();
        Assert.Contains(cause, answer.Body);
        Assert.Contains(cause, lab.Border.Run(Product.Siit, "status", "--interval", "0").Error);
        relay.Process.WaitForLog(cause);

        lab.Border.Sh(answer.Body.Split("run: ")[1]);

        relay.WaitUntilReady();
        lab.Border.WaitForAnnounced(Pool, Prefix);
        lab.Client.ConnectTcp(ServerIPv4).Echo();
    }
}
