using System.Net;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Traffic;

/// <summary>Each way of tying addresses together needs its own routes into the relay.</summary>
public sealed class AddressingTests : IDisposable
{
    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Several_prefixes_run_at_once_and_come_and_go_apart()
    {
        var second = Manifest.Prefix("a-second-prefix-with-a-long-name", "prefix: 2001:db8:100::/40", "ipv4Pools: [198.51.100.0/24]") +
            Manifest.Mapping("again", "198.51.100.1", ServerIPv6, "translationPrefix: a-second-prefix-with-a-long-name");
        var relay = RelayProcess.Start(lab.Border, Manifests() + second);
        var echo = new EchoServer(lab.Server, ServerIPv6);
        var connection = lab.Client.ConnectTcp(ServerIPv4);
        connection.Echo();

        lab.Client.ConnectTcp("198.51.100.1").Echo();

        Assert.Equal([ClientIPv6, "2001:db8:1cb:71:32::"], echo.Peers);
        Assert.Equal(2, relay.Scrape().Series("siit_table_mappings").Count());

        relay.Reload(Manifests());
        connection.Echo();
        var devices = lab.Border.Netlink.Links.List().Where(link => link.Kind == "tun").Select(link => link.Name);
        Assert.Equal(["siit-default", "siita-default"], devices);
        Assert.Null(lab.Border.Netlink.Routes.Get(IPAddress.Parse("198.51.100.1")));
    }

    // RFC 6219: one mapping for the whole of IPv4, in which the servers have their addresses too.
    [Fact]
    public void Ivi_needs_no_prefix() => AssertReached(
        Manifest.Prefix("ivi", $"ipv4Pools: [{Pool}]") + Manifest.Mapping("all", "0.0.0.0/0", "2001:db8:ff00::/40"),
        ServerIPv4, server: "2001:db8:ffc0:2:100::", seen: "2001:db8:ffcb:71:3200::");

    [Fact]
    public void Clients_can_be_mapped_too_with_no_prefix_and_no_pool() => AssertReached(
        Manifest.Prefix("eam", "ipv6Routes: [2001:db8:c::/64]") +
        Manifest.Mapping("clients", "203.0.113.0/24", "2001:db8:c::/120") + Manifest.Mapping("web", ServerIPv4, "2001:db8:5::1"),
        ServerIPv4, server: "2001:db8:5::1", seen: "2001:db8:c::32");

    [Fact]
    public void A_prefix_is_mapped_to_one_with_a_longer_suffix() => AssertReached(
        Manifests() + Manifest.Mapping("block", "192.0.2.128/26", "2001:db8:dddd::/64"),
        "192.0.2.152", server: "2001:db8:dddd:0:6000::", seen: ClientIPv6);

    [Fact]
    public void An_ipv4_translatable_address_needs_no_mapping() => AssertReached(
        Manifests("translatableIPv4: [198.51.100.0/24]"), "198.51.100.7", server: "2001:db8:46::c633:6407", seen: ClientIPv6);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Where_overlap_is_allowed_the_longer_prefix_wins_in_either_order(bool innerFirst)
    {
        var inner = Manifest.Mapping("inner", "192.0.2.8/29", "2001:db8:b::/125");
        var outer = Manifest.Mapping("outer", Pool, "2001:db8:a::/120");
        var prefix = Manifest.Prefix("default", $"prefix: {Prefix}", "allowOverlap: true");

        AssertReached(prefix + (innerFirst ? inner + outer : outer + inner), "192.0.2.9", "2001:db8:b::1", seen: ClientIPv6);
    }

    [Theory]
    [InlineData("64:ff9b::", false)]
    [InlineData("64:ff9b:1::", true)]
    public void A_private_client_passes_under_a_local_prefix_but_not_the_well_known_one(string prefix, bool passes)
    {
        var relay = RelayProcess.Start(lab.Border, Manifests().Replace(Prefix, $"{prefix}/96", StringComparison.Ordinal));
        lab.Client.AddAddress(lab.Border, "10.0.0.1/32");
        lab.Border.AddRoute("10.0.0.1/32", ClientIPv4);
        var receiver = lab.Server.BindUdp(ServerIPv6, 9);

        lab.Client.BindUdp("10.0.0.1", 9).SendTo([1], new IPEndPoint(IPAddress.Parse(ServerIPv4), 9));

        if (passes)
            Assert.Equal($"{prefix}a00:1", receiver.ReceiveDatagram().Sender.Address.ToString());
        else
            relay.WaitForDrop("non_global_address");
        Assert.Equal(0, receiver.Available);
    }

    // The cure that docs/choosing-a-prefix.md gives.
    [Fact]
    public void A_server_that_picks_an_unmapped_source_is_refused_until_a_route_names_the_mapped_one()
    {
        // It has more leading bits in common with the prefix than the mapped address has (RFC 6724 §5, rule 8).
        lab.Server.AddAddress(lab.Border, "2001:db8:47::1/64");
        lab.Border.AddRoute("2001:db8:47::/64", ServerIPv6);
        var relay = lab.StartRelay();
        _ = new EchoServer(lab.Client, ClientIPv4);
        lab.Server.ConnectUdp(ClientIPv6).Send([1]);
        relay.WaitForDrop("unmapped_source");

        lab.Server.Sh($"ip route add {Prefix} via {BorderIPv6} src {ServerIPv6}");

        lab.Server.ConnectUdp(ClientIPv6).Echo();
    }

    private void AssertReached(string manifests, string ipv4, string server, string seen)
    {
        lab.Server.AddAddress(lab.Border, $"{server}/128");
        lab.Border.AddRoute($"{server}/128", ServerIPv6);
        RelayProcess.Start(lab.Border, manifests);
        var echo = new EchoServer(lab.Server, server);

        lab.Client.ConnectTcp(ipv4).Echo(100_000);

        Assert.Equal([seen], echo.Peers);
    }
}
