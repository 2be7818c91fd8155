using Siit.Translation.Rules;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Addresses;

/// <summary>What would loop, what is forged, and what may never cross.</summary>
public class FilterTests
{
    private const string IviClient = "2001:db8:ffcb:71:3200::", IviServer = "2001:db8:ffc0:2:100::";

    private static readonly (string, string) Ivi = ("0.0.0.0/0", "2001:db8:ff00::/40");

    [Theory]
    [InlineData(Client4, "192.0.2.99", DropReason.UnmappedDestination, Culprit.Destination)]
    [InlineData(Server6, "2001:db8:99::1", DropReason.UnmappedDestination, Culprit.Destination)]
    [InlineData("2001:db8:12:34::2", Client6, DropReason.UnmappedSource, Culprit.Source)]
    public void An_address_without_a_mapping_is_refused(string source, string destination, DropReason reason, Culprit culprit) =>
        Relay.Translate(Packet.Udp(source, destination)).IsDropped(reason, culprit);

    [Theory]
    [InlineData(Router4As6, Client6)]
    [InlineData(Server4, Server4)]
    public void A_source_from_the_other_side_is_forged(string source, string destination) =>
        Relay.Translate(Packet.Udp(source, destination)).IsSilentlyDropped(DropReason.SpoofedSource, Culprit.Source);

    [Theory]
    [InlineData("0.0.0.0")]
    [InlineData("127.0.0.1")]
    [InlineData("169.254.1.1")]
    [InlineData("224.0.0.1")]
    [InlineData("239.255.255.255")]
    [InlineData("255.255.255.255")]
    public void A_reserved_ipv4_address_never_crosses_even_inside_the_prefix(string address)
    {
        const DropReason Reserved = DropReason.ReservedAddress;
        Relay.Translate(Packet.Udp(address, Server4)).IsSilentlyDropped(Reserved, Culprit.Source);
        Relay.Translate(Packet.Udp(Client4, address)).IsSilentlyDropped(Reserved, Culprit.Destination);
        Relay.Translate(Packet.Udp(Server6, $"2001:db8:46::{address}")).IsSilentlyDropped(Reserved, Culprit.Destination);
    }

    [Theory]
    [InlineData("::")]
    [InlineData("::1")]
    [InlineData("::ffff:192.0.2.1")]
    [InlineData("fe80::1")]
    [InlineData("febf::1")]
    [InlineData("ff02::1")]
    public void A_reserved_ipv6_address_never_crosses(string address)
    {
        Relay.Translate(Packet.Udp(address, Client6)).IsSilentlyDropped(DropReason.ReservedAddress, Culprit.Source);
        Relay.Translate(Packet.Udp(Server6, address)).IsSilentlyDropped(DropReason.ReservedAddress, Culprit.Destination);
    }

    [Fact]
    public void A_denied_address_is_kept_out_of_the_prefix_but_may_be_mapped()
    {
        var relay = RelayWith(Defaults with { DenyIPv4 = Networks("203.0.113.0/24", "192.0.2.0/24") });

        relay.Translate(Packet.Udp(Client4, Server4)).IsDropped(DropReason.DeniedAddress, Culprit.Source);
        relay.Translate(Packet.Udp(Server6, Client6)).IsDropped(DropReason.DeniedAddress, Culprit.Destination);
        Assert.Equal(Server6, relay.Translate(Packet.Udp(Router4, Server4)).Only.Destination);
    }

    [Fact]
    public void Without_a_prefix_the_drop_names_the_unmapped_client()
    {
        var packet = Packet.Udp(Client4, Server4).ToBytes();
        var outcome = RelayWith(Defaults with { Prefix = null }).Translate(packet);

        Assert.Equal($"its source has no mapping: {Client4}", PacketSummary.Explain(packet, outcome.Verdict));
    }

    [Fact]
    public void Under_IVI_only_the_pools_are_served()
    {
        var relay = RelayWith(Defaults with { Prefix = null }, Ivi);
        var translated = relay.Translate(Packet.Udp(Client4, Server4)).Only;

        Assert.Equal((IviClient, IviServer), translated.Addresses());
        Assert.Equal((Server4, Client4), relay.Translate(Packet.Udp(IviServer, IviClient)).Only.Addresses());
        // If no host has the address, the route to the IVI prefix brings the packet back.
        relay.Translate(translated).IsSilentlyDropped(DropReason.SpoofedSource, Culprit.Source);
        relay.Translate(Packet.Udp(Client4, Router4)).IsDropped(DropReason.UnmappedDestination, Culprit.Destination);
    }

    [Fact]
    public void Under_IVI_without_pools_every_address_is_served() =>
        Assert.Equal((IviClient, IviServer), RelayWith(new(), Ivi).Translate(Packet.Udp(Client4, Server4)).Only.Addresses());

    [Fact]
    public void A_mapped_ipv4_client_cannot_be_impersonated_from_ipv6()
    {
        var relay = WithMappedClients();

        Assert.Equal("2001:db8:c::32", relay.Translate(Packet.Udp(Client4, Server4)).Only.Source);
        Assert.Equal(Client4, relay.Translate(Packet.Udp(Server6, "2001:db8:c::32")).Only.Destination);
        relay.Translate(Packet.Udp("2001:db8:c::32", "2001:db8:c::33")).IsSilentlyDropped(
            DropReason.SpoofedSource, Culprit.Source);
        relay.Translate(Packet.Udp(Client4, "203.0.113.51")).IsDropped(DropReason.UnmappedDestination, Culprit.Destination);
    }

    [Fact]
    public void Without_a_prefix_an_error_from_an_unmapped_ipv4_router_still_passes()
    {
        var error = Packet.Udp(Server4, Client4, 1400).ErrorFrom(Router4, 3, 4, 1400);
        var named = WithMappedClients(IPv6Address.Parse("2001:db8::e"));

        Assert.Equal(("2001:db8:c::32", Server6), WithMappedClients().Translate(error).Only.Addresses());
        Assert.Equal(("2001:db8::e", Server6), named.Translate(error).Only.Addresses());
    }

    [Fact]
    public void An_error_between_two_ipv4_hosts_cannot_be_forged_from_ipv6() => Relay
        .Translate(Packet.Tcp(Client6, Router4As6).ErrorFrom(Router4As6, 2, 0, 1280))
        .IsSilentlyDropped(DropReason.UnmappedQuote, Culprit.QuotedDestination);

    private static BorderRules WithMappedClients(IPv6Address? errorSource = null) => RelayWith(
        new() { IPv6Routes = [IPv6Prefix.Parse("2001:db8:c::/64")], Icmpv6ErrorSource = errorSource },
        (Server4, Server6), ("203.0.113.0/24", "2001:db8:c::/120"));
}
