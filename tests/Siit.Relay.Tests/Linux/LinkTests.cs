using System.Net;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.TestKit;
using Siit.TestKit.Labs;

namespace Siit.Relay.Tests.Linux;

public sealed class LinkTests : IDisposable
{
    private readonly Lab lab = new();
    private readonly Host host;
    private readonly Links links;
    private readonly int index;

    public LinkTests()
    {
        host = lab.AddHost("host");
        links = host.Netlink.Links;
        links.CreateVeth("a", "b");
        index = links.Get("a").Index;
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Settings_reach_the_kernel_and_are_read_back()
    {
        links.Set(index, new LinkSettings { Mtu = 9000, TransmitQueueLength = 77, Alias = "für uns", Up = true });

        Assert.Matches("(?s),UP.* mtu 9000 .*qlen 77.*alias für uns", host.Sh("ip link show dev a"));
        var link = links.Find(index);
        Assert.Equal(("a", "veth", "für uns", 9000, 77), (link.Name, link.Kind, link.Alias, link.Mtu, link.TransmitQueueLength));
        Assert.Equal((true, false, false), (link.IsUp, link.IsRunning, link.IsLoopback));
        Assert.True(links.Get("lo").IsLoopback);
    }

    [Fact]
    public void IPv4_settings_are_those_of_sysctl()
    {
        links.Set(index, new LinkSettings
        {
            IPv4Forwarding = true,
            ReversePathFilter = ReversePathFilter.Loose,
            AcceptLocal = true,
            SendRedirects = false,
        });

        string[] names = ["forwarding", "rp_filter", "accept_local", "send_redirects"];
        Assert.Equal(["1", "2", "1", "0"], names.Select(name => host.GetSysctl($"net/ipv4/conf/a/{name}")));
    }

    [Fact]
    public void A_link_can_come_up_without_a_link_local_address()
    {
        var peer = links.Get("b").Index;
        links.Set(peer, new LinkSettings { Up = true });
        links.Set(index, new LinkSettings { GenerateIPv6Address = false, Up = true });

        Wait.Until(() => host.Netlink.Addresses.List().Any(address => address.LinkIndex == peer), "the peer's address");
        Assert.DoesNotContain(host.Netlink.Addresses.List(), address => address.LinkIndex == index);
        Assert.Equal("1", host.GetSysctl("net/ipv6/conf/a/addr_gen_mode"));
    }

    [Fact]
    public void A_veth_peer_is_made_in_another_namespace_and_goes_with_its_pair()
    {
        var other = lab.AddHost("other");
        links.CreateVeth("near", "far", other.Namespace);
        Assert.Null(links.Find("far"));
        Assert.Contains(other.Netlink.Links.List(), link => link.Name == "far");

        var near = links.Get("near").Index;
        Assert.True(links.Delete(near));
        Assert.False(links.Delete(near));
        Assert.Null(other.Netlink.Links.Find("far"));
    }

    [Fact]
    public void A_refusal_carries_the_attempt_the_errno_and_the_words_of_the_kernel()
    {
        var error = Assert.Throws<LinuxException>(() => links.Set(index, new LinkSettings { Mtu = 1 }));

        Assert.Equal(Errno.Invalid, error.Errno);
        Assert.Equal($"Cannot configure link {index}: Invalid argument. mtu less than device minimum", error.Message);
    }

    [Theory]
    [InlineData("192.0.2.1", 24, Scope.Link, "inet 192.0.2.1/24 scope link")]
    [InlineData("2001:db8::1", 64, Scope.Global, "inet6 2001:db8::1/64 scope global nodad")]
    public void Addresses_are_added_listed_and_deleted(string text, int length, Scope scope, string shown)
    {
        var addresses = host.Netlink.Addresses;
        var address = new LinkAddress(index, IPAddress.Parse(text), length) { Scope = scope, NoDad = text.Contains(':') };

        addresses.Add(address);
        Assert.Contains(shown, host.Sh("ip address show dev a"));
        Assert.Contains(address, addresses.List().Select(listed => listed with { IsTentative = false }));
        Assert.Equal(Errno.Exists, Assert.Throws<LinuxException>(() => addresses.Add(address)).Errno);

        Assert.True(addresses.Delete(address));
        Assert.False(addresses.Delete(address));
    }

    [Fact]
    public void The_monitor_reports_each_kind_of_change_until_cancelled()
    {
        using var monitor = host.Namespace.Run(() => new NetworkMonitor());
        using var deadline = new CancellationTokenSource(Wait.Deadline);
        Assert.Equal(NetworkChanges.None, monitor.Drain());

        links.Set(index, new LinkSettings { Mtu = 1400 });
        Assert.Equal(NetworkChanges.Links, monitor.Wait(deadline.Token));
        host.Sh("ip route add blackhole 192.0.2.0/24");
        Assert.Equal(NetworkChanges.Routes, monitor.Wait(deadline.Token));
        host.Sh("ip address add 198.51.100.1/24 dev a");
        Assert.True(monitor.Wait(deadline.Token).HasFlag(NetworkChanges.Addresses));

        deadline.CancelAfter(50);
        Assert.Equal(NetworkChanges.None, monitor.Wait(deadline.Token));
    }
}
