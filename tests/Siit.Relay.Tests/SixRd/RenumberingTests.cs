using System.Net;
using Siit.Linux.Netlink;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using static Siit.TestKit.Labs.Provider;

namespace Siit.Relay.Tests.SixRd;

/// <summary>A Customer Edge whose IPv4 address comes, changes and goes (RFC 5969 §4).</summary>
public sealed class RenumberingTests : IDisposable
{
    private const string NewAddress = "192.0.2.67", OldPrefix = "2001:db8:4200::/40", NewPrefix = "2001:db8:4300::/40";
    private const string Option = $"24 32 2001:db8:: {RelayAddress}";
    private const string Release = "ip -4 address flush dev core";

    private readonly Provider lab = new();

    public RenumberingTests()
    {
        RelayProcess.Start(lab.Outward, Domain());
        RelayProcess.Start(lab.Inward, Domain());
    }

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void It_follows_the_address_and_is_not_ready_without_one(bool isFromDhcp)
    {
        var edge = isFromDhcp ? RunEdge(lab.Edge, null, "--option-212", Option) : StartEdge(lab.Edge);

        lab.Edge.Sh(Release);
        WaitForCause(edge, "no IPv4 address with a route to the Border Relay");

        lab.Edge.Sh(Lease(NewAddress));
        edge.WaitUntilReady();
        Assert.Contains("from 2001:db8:4300:::", lab.Server.Sh("ping -n -c 1 -w 50 2001:db8:4300::"));
        Assert.Contains(NewPrefix, lab.Edge.Run(Product.Siit, "status", "--interval", "0").Checked());
        Assert.DoesNotContain("2001:db8:4200::/128", lab.Edge.Sh("ip -6 address"));
    }

    [Fact]
    public void It_waits_for_a_first_address_and_for_one_inside_the_domain()
    {
        lab.Edge.Sh(Release);
        var edge = RelayProcess.LaunchEdge(lab.Edge, RelayProcess.Save(lab.Edge, Domain()), ["--domain", "isp"]);
        WaitForCause(edge, "no IPv4 address");

        lab.Edge.Sh("ip address add 203.0.113.9/24 dev core; ip route add default via 203.0.113.1");
        WaitForCause(edge, "203.0.113.9 is outside the domain's 192.0.2.0/24");

        lab.Edge.Sh(Lease(EdgeAddress));
        edge.WaitUntilReady();
        lab.Lan.Sh($"ping -n -c 1 -w 50 {ServerAddress}");
    }

    [Fact]
    public void With_a_fixed_address_it_is_not_ready_until_that_is_back()
    {
        var edge = RunEdge(lab.Edge, null, "--option-212", Option, "--address", EdgeAddress);

        lab.Edge.Sh(Lease(NewAddress));
        WaitForCause(edge, $"no longer has {EdgeAddress}");

        lab.Edge.Sh(Lease(EdgeAddress));
        edge.WaitUntilReady();
        lab.Lan.Sh($"ping -n -c 1 -w 50 {ServerAddress}");
    }

    [Fact]
    public void The_manual_s_dnsmasq_renumbers_the_LAN_within_the_lease()
    {
        var laptop = lab.AddHost("laptop");
        Lab.Link(laptop, lab.Edge);
        lab.Edge.Sh(Lease(EdgeAddress, seconds: 900));
        var edge = RunEdge(lab.Edge, Domain(), "--domain", "isp", "--lan", "laptop");
        var settings = Checkout.Read("docs/6rd.md").Split('\n')
            .Where(line => line == "enable-ra" || line.StartsWith("dhcp-range=::", StringComparison.Ordinal));
        var dnsmasq = lab.Edge.Spawn([
            "dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--port=0", "--leasefile-ro",
            .. settings.Select(line => $"--{line.Replace("eth1", "laptop")}")]);
        Assert.InRange(WaitForAddress(OldPrefix, isDeprecated: false).ValidLifetime!.Value.TotalSeconds, 1, 900);

        lab.Edge.Sh(Lease(NewAddress, seconds: 600));

        Assert.InRange(WaitForAddress(NewPrefix, isDeprecated: false).ValidLifetime!.Value.TotalSeconds, 1, 600);
        WaitForAddress(OldPrefix, isDeprecated: true);
        laptop.Sh($"ping -n -c 1 -w 50 {ServerAddress}");

        edge.Stop().Checked();
        Assert.Empty(lab.Edge.Sh("ip -6 address show dev laptop scope global"));

        LinkAddress WaitForAddress(string prefix, bool isDeprecated)
        {
            LinkAddress? Find() => laptop.Netlink.Addresses.List()
                .FirstOrDefault(each => IPNetwork.Parse(prefix).Contains(each.Address) && each.IsDeprecated == isDeprecated);

            dnsmasq.WaitUntil(() => Find() is not null, $"the laptop to have an address in {prefix}, deprecated: {isDeprecated}");
            return Find()!;
        }
    }

    [Fact]
    public void A_LAN_link_gets_its_subnet_when_it_appears_and_again_after_it_was_down_and_loses_a_left_over_one()
    {
        var edge = RunEdge(lab.Edge, Domain(), "--domain", "isp", "--lan", "lan", "guests");
        edge.Process.WaitForLog("guests has no subnet of the delegated prefix yet");

        Lab.Link(lab.AddHost("guests"), lab.Edge);
        WaitForGuests("2001:db8:4200:1::1");
        lab.Edge.Sh("ip link set guests down; ip link set guests up");
        WaitForGuests("2001:db8:4200:1::1");

        edge.Stop(TestKit.Processes.Signal.Kill);
        lab.Edge.Sh(Lease(NewAddress));
        RunEdge(lab.Edge, Domain(), "--domain", "isp", "--lan", "lan", "guests");
        WaitForGuests("2001:db8:4300:1::1");

        void WaitForGuests(string address) => Wait.Until(
            () => lab.Edge.Netlink.Addresses.List()
                .Where(each => each.LinkIndex == lab.Edge.Netlink.Links.Get("guests").Index && each.Scope == Scope.Global)
                .Select(each => $"{each.Address}").SequenceEqual([address]),
            $"guests to have {address} alone");
    }

    [Fact]
    public void The_hook_hears_of_each_prefix_renewal_and_loss_once()
    {
        var hook = Path.Join(lab.Folder, "hook");
        File.WriteAllText(hook, """
            #!/bin/sh
            echo "$SIIT_IPV4_ADDRESS,$SIIT_PREFIX,$SIIT_OLD_PREFIX,$SIIT_PREFERRED_LIFETIME,$SIIT_VALID_LIFETIME"
            """);
        lab.Edge.Sh($"chmod +x {hook}; sysctl -w net.ipv4.conf.core.promote_secondaries=1");
        var edge = RunEdge(lab.Edge, Domain(), "--domain", "isp", "--prefix-hook", hook);
        var calls = 0;

        AssertNextCall($"^{EdgeAddress},{OldPrefix},,604800,259[12]...$");
        lab.Edge.Sh($"ip address change {EdgeAddress}/26 dev core valid_lft 3600 preferred_lft 3600");
        AssertNextCall($"^{EdgeAddress},{OldPrefix},,3[56]..,3[56]..$");
        lab.Edge.Sh($"ip address add {NewAddress}/26 dev core valid_lft 900 preferred_lft 900; ip address del {EdgeAddress}/26 dev core");
        AssertNextCall($"^{NewAddress},{NewPrefix},{OldPrefix},[89]..,[89]..$");
        lab.Edge.Sh(Release);
        AssertNextCall($"^,,{NewPrefix},0,0$");

        void AssertNextCall(string pattern)
        {
            string[] Lines() => edge.Process.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

            edge.Process.WaitUntil(() => Lines().Length > calls, $"a call like {pattern}");
            Assert.Matches(pattern, Lines()[calls++]);
        }
    }

    [Fact]
    public void A_hook_that_fails_is_logged_and_the_tunnel_works()
    {
        var edge = RunEdge(lab.Edge, Domain(), "--domain", "isp", "--prefix-hook", "/bin/false");

        edge.Process.WaitForLog("The hook /bin/false exited with 1");
        lab.Lan.Sh($"ping -n -c 1 -w 50 {ServerAddress}");
    }

    [Fact]
    public void A_prefix_too_long_for_the_LAN_s_links_is_refused()
    {
        var result = lab.Edge.Run(Product.Siit, "edge", "--option-212", $"0 32 2001:db8:: {RelayAddress}", "--lan", "lan", "guests");

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("64 bits does not hold a /64 for each of lan, guests", result.Error);
    }

    private static string Lease(string address, int? seconds = null) =>
        $"{Release}; ip address add {address}/26 dev core {(seconds is null ? "" : $"valid_lft {seconds} preferred_lft {seconds}")}; " +
        "ip route add default via 192.0.2.65";

    private static void WaitForCause(RelayProcess edge, string cause) =>
        edge.Process.WaitUntil(() => edge.Get("/readyz")?.Body.Contains(cause) == true, $"/readyz to say \"{cause}\"");
}
