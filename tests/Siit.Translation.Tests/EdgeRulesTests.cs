using Siit.TestKit.Packets;
using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Rules;
using Siit.Translation.Tables;

namespace Siit.Translation.Tests;

/// <summary>RFC 7756, with the addresses of its figures 5 and 6, as relay A sees them.</summary>
public sealed class EdgeRulesTests
{
    private const string A4 = "192.0.2.1", A6 = "2001:db8:a::", B4 = "192.0.2.2", B6 = "2001:db8:b::";
    private const string Client4 = "203.0.113.50", Client6 = "2001:db8:46::cb00:7132", AInPrefix = "2001:db8:46::c000:201";

    private static readonly Mapping A = new("a", IPv4Prefix.Parse(A4), IPv6Prefix.Parse(A6));
    private static readonly EdgeRules Alone = With();
    private static readonly EdgeRules WithPeer = With(new Mapping("b", IPv4Prefix.Parse(B4), IPv6Prefix.Parse(B6)));

    [Fact]
    public void Another_mapping_is_reached_through_the_prefix_unless_the_relay_has_it()
    {
        Assert.Equal(Packet.Udp(A6, "2001:db8:46::c000:202"), Alone.Translate(Packet.Udp(A4, B4)).Only);
        Assert.Equal(Packet.Udp(A6, B6), WithPeer.Translate(Packet.Udp(A4, B4)).Only);
        Assert.Equal(B4, WithPeer.Translate(Packet.Udp(B6, A6)).Only.Source);
    }

    [Theory]
    [InlineData("198.51.100.1", Client4, DropReason.SpoofedSource)]
    [InlineData(B4, Client4, DropReason.SpoofedSource)]
    [InlineData(A6, A6, DropReason.SpoofedSource)]
    [InlineData(AInPrefix, A6, DropReason.SpoofedSource)]
    [InlineData("2001:db8:46::7f00:1", A6, DropReason.ReservedAddress)]
    [InlineData(A4, A4, DropReason.UnmappedDestination)]
    [InlineData(Client6, B6, DropReason.UnmappedDestination)]
    [InlineData("2001:db8:c::", A6, DropReason.UnmappedSource)]
    public void Only_traffic_between_its_own_addresses_and_others_passes(string source, string destination, DropReason reason) =>
        Assert.Equal(reason, WithPeer.Translate(Packet.Udp(source, destination)).Drop);

    [Fact]
    public void Every_error_that_goes_out_has_the_service_address()
    {
        Assert.Equal(A6, WithPeer.Translate(Packet.Udp(Client4, A4).ErrorFrom("10.0.0.1", 3, 1)).Only.Source);
        Assert.Equal(A6, WithPeer.Translate(Packet.Udp("2001:db8:c::", A6)).Reply!.Source);
    }

    [Fact]
    public void An_error_passes_only_if_it_is_about_the_relays_own_traffic_and_not_in_its_name()
    {
        Assert.Equal("192.0.0.8", WithPeer.Translate(Packet.Udp(A6, Client6).ErrorFrom("2001:db8:ff::1", 1, 0)).Only.Source);
        Assert.Equal(DropReason.SpoofedSource, WithPeer.Translate(Packet.Udp(A6, Client6).ErrorFrom(AInPrefix, 1, 0)).Drop);
        Assert.Equal(DropReason.UnmappedQuote, WithPeer.Translate(Packet.Udp(B6, Client6).ErrorFrom(Client6, 1, 0)).Drop);
        Assert.Equal(DropReason.UnmappedQuote, WithPeer.Translate(Packet.Udp(Client4, B4).ErrorFrom(A4, 3, 1)).Drop);
    }

    private static EdgeRules With(params Mapping[] peers) =>
        new(new("default", new() { Prefix = EmbeddingPrefix.Parse("2001:db8:46::/96") }, new([A, .. peers])), [A]);
}
