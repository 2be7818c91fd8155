using System.Net;
using Siit.Linux.Netlink;
using Siit.TestKit;
using Siit.TestKit.Labs;

namespace Siit.Relay.Tests.Linux;

public sealed class AddressTests : IDisposable
{
    private readonly Lab lab = new();
    private readonly Host host, peer;

    public AddressTests()
    {
        host = lab.AddHost("host");
        peer = lab.AddHost("peer");
        Lab.Link(host, peer);
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Lifetimes_are_reported_and_play_no_part_in_equality()
    {
        host.Sh("""
            ip address add 192.0.2.1/24 dev peer; ip address add 192.0.2.2/24 dev peer valid_lft 7200 preferred_lft 3600
            ip address add 2001:db8::1/64 dev peer valid_lft 7200 preferred_lft 0
            """);

        var leased = Listed("192.0.2.2");
        Assert.InRange(leased.PreferredLifetime!.Value.TotalSeconds, 3000, 3600);
        Assert.InRange(leased.ValidLifetime!.Value.TotalSeconds, 6600, 7200);
        Assert.Equal(new LinkAddress(host.LinkTo(peer).Index, IPAddress.Parse("192.0.2.2"), 24), leased);
        Assert.False(leased.IsTemporary || leased.IsDeprecated);
        Assert.Null(Listed("192.0.2.1").ValidLifetime);
        Assert.True(Listed("2001:db8::1").IsDeprecated);
    }

    [Fact]
    public void Temporary_and_duplicate_addresses_are_told_apart()
    {
        peer.AddAddress(host, "2001:db8:1::1/64");
        host.Sh("""
            sysctl -w net.ipv6.conf.peer.use_tempaddr=2 net.ipv6.conf.peer.accept_dad=1
            ip address add 2001:db8::1/64 dev peer mngtmpaddr; ip address add 2001:db8:1::1/64 dev peer
            """);

        Wait.Until(() => Listed("2001:db8:1::1").IsDuplicate, "duplicate address detection to fail");
        Assert.Single(host.Netlink.Addresses.List(), address => address.IsTemporary);
        Assert.False(Listed("2001:db8::1").IsTemporary || Listed("2001:db8::1").IsDuplicate);
    }

    private LinkAddress Listed(string address) => host.Netlink.Addresses.List().Single(each => $"{each.Address}" == address);
}
