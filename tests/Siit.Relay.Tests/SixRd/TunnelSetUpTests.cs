using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.Provider;

namespace Siit.Relay.Tests.SixRd;

public sealed class TunnelSetUpTests : IDisposable
{
    private readonly Provider lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void An_edge_learns_its_domain_from_dnsmasq()
    {
        RelayProcess.Start(lab.Outward, Domain());
        var value = lab.Core.Run(Product.Siit, "dhcp-option", "-f", RelayProcess.Save(lab.Core, Domain())).Checked().Trim();
        lab.Core.Spawn(
            "dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--port=0", "--leasefile-ro", "--no-ping", "--interface=edge",
            $"--dhcp-range={EdgeAddress},{EdgeAddress}", $"--dhcp-option=212,{value}").WaitForLog("DHCP, IP range");
        var hook = Path.Join(lab.Folder, "hook");
        lab.Edge.Sh($"printf '#!/bin/sh\\n[ $1 != bound ] || echo \"$ip/$ip6rd\"\\n' >{hook}; chmod +x {hook}");

        var lease = lab.Edge.Sh($"busybox udhcpc -f -q -n -t 30 -T 1 -i core -O ip6rd -s {hook}").Trim().Split('/');
        RunEdge(lab.Edge, null, "--option-212", lease[1], "--address", lease[0]);

        Assert.Contains($"from {RelayIPv6}:", lab.Lan.Sh($"ping -n -c 1 -w 50 {RelayIPv6}"));
    }

    [Theory]
    [InlineData("ip6-address", 1)]
    [InlineData("unsigned integer 16", 8)]
    [InlineData("integer 16", 8)]
    [InlineData("integer 8", 16)]
    public void An_edge_takes_the_option_from_dhclient_however_that_declares_the_prefix(string type, int count)
    {
        var domain = RelayProcess.Save(lab.Core, Domain().Replace("2001:db8::/32", "2001:db8:ab00::/40"));
        var value = lab.Core.Run(Product.Siit, "dhcp-option", "-f", domain).Checked().Trim();
        lab.Core.Spawn(
            "dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--port=0", "--leasefile-ro", "--no-ping", "--interface=edge",
            $"--dhcp-range={EdgeAddress},{EdgeAddress}", $"--dhcp-option=212,{value}").WaitForLog("DHCP, IP range");
        lab.Core.DisableOffloads(lab.Edge);
        var (hook, settings) = (Path.Join(lab.Folder, "hook"), Path.Join(lab.Folder, "dhclient.conf"));
        lab.Edge.Sh($"printf '#!/bin/sh\\n[ $reason != BOUND ] || echo \"$new_option_6rd\" >{hook}.out\\n' >{hook}; chmod +x {hook}");
        var prefix = string.Join(", ", Enumerable.Repeat(type, count));
        File.WriteAllText(
            settings, $"option option-6rd code 212 = {{ integer 8, integer 8, {prefix}, array of ip-address }}; also request option-6rd;");

        lab.Edge.Spawn("dhclient", "-d", "--no-pid", "-cf", settings, "-sf", hook, "-lf", $"{hook}.leases", "core").WaitForLog("bound to");
        var edge = RunEdge(lab.Edge, null, "--option-212", File.ReadAllText($"{hook}.out").TrimEnd());

        edge.Process.WaitForLog($"The delegated prefix of {EdgeAddress} is 2001:db8:ab42::/48");
    }

    [Fact]
    public void One_process_relays_several_domains_beside_a_translation_prefix()
    {
        const string SecondRelayIPv6 = "3fff:100:200::";
        var second = Manifest.Domain("second", "prefix: 3fff:100::/32", "ipv4Prefix: 192.0.2.0/24", "borderRelayAddress: 192.0.2.2");
        lab.Core.AddRoute("192.0.2.2/32", "198.51.100.6");
        var relay = RelayProcess.Start(lab.Outward, Domain() + second + Manifest.Prefix("default", "prefix: 64:ff9b:1::/96"));
        StartEdge(lab.Edge);
        RunEdge(lab.OtherEdge, second, "--domain", "second");
        var echo = new EchoServer(lab.Lan, HostAddress);

        lab.OtherEdge.ConnectTcp(HostAddress).Echo(100_000);

        Assert.Equal(["3fff:100:8200::"], echo.Peers);
        Assert.Contains($"from {SecondRelayIPv6}:", lab.OtherEdge.Sh($"ping -n -c 1 -w 50 {SecondRelayIPv6}"));
        Assert.Equal(3, relay.Scrape().Series("siit_table_age_seconds").Count());
    }

    [Fact]
    public void A_changed_domain_moves_the_edges_address_and_MTU()
    {
        var edge = StartEdge(lab.Edge);

        edge.Reload(Domain("mtu: 1480").Replace("2001:db8::/32", "3fff:100::/32"));

        var device = lab.Edge.Netlink.Links.Get("siit6-isp");
        var addresses = lab.Edge.Netlink.Addresses.List().Where(each => each is { PrefixLength: 128 } && each.LinkIndex == device.Index);
        Assert.Equal((1480, "3fff:100:4200::"), (device.Mtu, $"{Assert.Single(addresses).Address}"));
    }

    [Fact]
    public void An_edge_mends_its_device_and_leaves_nothing_when_it_stops()
    {
        RelayProcess.Start(lab.Outward, Domain());
        var edge = StartEdge(lab.Edge);

        foreach (var damage in (string[])["set siit6-isp down", "delete siit6-isp"])
        {
            lab.Edge.Sh($"ip link {damage}");
            edge.Process.WaitUntil(() => lab.Edge.Run("ping", "-n", "-c1", "-W1", RelayIPv6).ExitCode == 0, $"a ping after {damage}");
        }

        edge.Stop().Checked();
        Assert.DoesNotContain("siit", lab.Edge.Sh("ip link; ip -6 route show table all"));
    }

    [Fact]
    public void A_relay_announces_its_address_and_the_prefix()
    {
        RelayProcess.Start(lab.Outward, Domain());

        lab.Outward.WaitForAnnounced($"{RelayAddress}/32", "2001:db8::/32");
    }

    [Theory]
    [InlineData("192.0.2.67", "an address of this host")]
    [InlineData("203.0.113.1", "outside the domain's 192.0.2.0/24")]
    public void An_address_that_cannot_be_the_edges_is_refused(string address, string cause)
    {
        var result = lab.Edge.Run(
            Product.Siit, "edge", "-f", RelayProcess.Save(lab.Edge, Domain()), "--domain", "isp", "--address", address);

        Assert.Equal(1, result.ExitCode);
        Assert.Contains(cause, result.Error);
        Assert.Null(lab.Edge.Netlink.Links.Find("siit6-isp"));
    }
}
