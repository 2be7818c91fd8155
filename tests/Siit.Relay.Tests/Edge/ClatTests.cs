using Siit.Relay.Edge;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using Siit.Translation.Addresses;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Edge;

/// <summary>RFC 6877 and RFC 7050. A Border Relay stands in for the NAT64: to a CLAT they are alike.</summary>
public sealed class ClatTests : EdgeLab
{
    [Fact]
    public void With_a_configured_prefix_and_the_hosts_own_address()
    {
        StartBorder(App);
        RelayProcess.LaunchEdge(Pod, null, ["--clat", DataCentre.Prefix]).WaitUntilReady();

        ReachClient(Pod, seenAs: AppIPv4);
        Assert.False(Pods.HasSeenForgery);
    }

    [Fact]
    public void With_an_address_of_its_own()
    {
        StartBorder(Manifest.Mapping("clat", AppIPv4, "2001:db8:12:34::464"));
        RelayProcess.LaunchEdge(Lab.Server, null, ["--clat", DataCentre.Prefix, "--clat-address", "2001:db8:12:34::464"])
            .WaitUntilReady();

        ReachClient(Lab.Server, seenAs: AppIPv4);
    }

    [Fact]
    public void It_waits_for_dns64_and_follows_a_change_of_prefix()
    {
        var resolvConf = Path.Join(Lab.Folder, "resolv.conf");
        File.WriteAllText(resolvConf, $"nameserver {ServerIPv6}\n");
        StartBorder(App);
        var clat = RelayProcess.LaunchEdge(Pod, null, ["--clat", "auto"],
            PrivateMounts.Wrapper($"mount --bind {resolvConf} /etc/resolv.conf"));
        clat.Process.WaitForLog("Cannot discover the NAT64's prefix");
        Assert.False(clat.IsReady);

        using (Dns64("2001:db8:64:c000:0:aa00::"))
        {
            clat.Process.Send(Signal.Hangup);
            clat.Process.WaitForLog("toward 2001:db8:64::/48");
        }

        using (Dns64("2001:db8:46::c000:aa"))
        {
            clat.Process.Send(Signal.Hangup);
            clat.Process.WaitForLog($"toward {DataCentre.Prefix}");
        }

        ReachClient(Pod, seenAs: AppIPv4);
        Assert.DoesNotContain("2001:db8:64::", Pod.Sh("ip -6 rule; nft list ruleset"));
    }

    private ChildProcess Dns64(string answer)
    {
        var server = Lab.Server.Spawn(
            "/usr/sbin/dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts",
            $"--host-record=ipv4only.arpa,{answer}");
        server.WaitForLog("started");
        return server;
    }

    private void ReachClient(Host host, string seenAs)
    {
        var outside = new EchoServer(Client, ClientIPv4);

        host.ConnectTcp(ClientIPv4).Echo(300_000);
        host.Sh($"ping -n -c 1 -w 50 {ClientIPv4}");

        Assert.Equal(["192.0.0.4"], IPv4AddressesOf(host));
        Assert.Equal([seenAs], outside.Peers);
    }
}

/// <summary>RFC 7050 §3.</summary>
public sealed class PrefixDiscoveryTests
{
    [Theory]
    [InlineData("64:ff9b::c000:aa 64:ff9b::c000:ab", "64:ff9b::/96")]
    [InlineData("2001:db8:c000:aa::", "2001:db8::/32")]
    [InlineData("2001:db8:1c0:0:aa::", "2001:db8:100::/40")]
    [InlineData("2001:db8:122:c000:0:aa00::", "2001:db8:122::/48")]
    [InlineData("2001:db8:122:3c0:0:aa::", "2001:db8:122:300::/56")]
    [InlineData("2001:db8:122:344:c0:0:aa00:0", "2001:db8:122:344::/64")]
    [InlineData("2001:db8:2::c000:aa 2001:db8:1::c000:aa", "2001:db8:2::/96 2001:db8:1::/96")]
    [InlineData("2001:db8:c000:aa::c000:aa 2001:db8:c000:aa::c000:ab", "2001:db8:c000:aa::/96")]
    [InlineData("2001:db8::1", "")]
    public void The_well_known_addresses_give_the_prefixes(string answers, string prefixes) =>
        Assert.Equal(prefixes, string.Join(' ', Clat.PrefixesIn(answers.Split(' ').Select(IPv6Address.Parse))));
}
