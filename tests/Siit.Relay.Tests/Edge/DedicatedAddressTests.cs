using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Edge;

/// <summary>RFC 7756 §3.1: Service Addresses that the host does not have, on its link. No router has a route to them.</summary>
public sealed class DedicatedAddressTests : EdgeLab
{
    private static readonly string Mappings =
        Manifest.Mapping("one", "192.0.2.20", "2001:db8:12:34::20") +
        Manifest.Mapping("four", "192.0.2.24/30", "2001:db8:12:34::24/126") +
        Manifest.Mapping("web", ServerIPv4, ServerIPv6);

    [Fact]
    public void Several_mappings_work_at_once_dedicated_and_shared()
    {
        StartBorder(Mappings);
        StartEdge(Lab.Server, Mappings, "--mapping", "one", "four", "--mapping", "web");
        var outside = new EchoServer(Client, ClientIPv4);

        Assert.Equal(
            [ServerIPv4, "192.0.2.20", "192.0.2.24", "192.0.2.25", "192.0.2.26", "192.0.2.27"], IPv4AddressesOf(Lab.Server));
        foreach (var address in (string[])["192.0.2.20", "192.0.2.26", ServerIPv4])
        {
            var inside = new EchoServer(Lab.Server, address);
            Client.ConnectTcp(address).Echo(100_000);
            Assert.Equal([ClientIPv4], inside.Peers);
        }

        Lab.Server.ConnectUdp(ClientIPv4).Echo(5000);
        Assert.Equal(["192.0.2.20"], outside.Peers);
    }

    [Fact]
    public void The_hosts_own_address_still_reaches_the_prefix_natively()
    {
        StartBorder(Mappings);
        StartEdge(Lab.Server, Mappings, "--mapping", "one", "--hairpin");
        var outside = new EchoServer(Client, ClientIPv4);

        Lab.Server.ConnectTcp(ClientIPv6).Echo();
        Lab.Server.ConnectTcp(ClientIPv4).Echo();

        Assert.Equal([ServerIPv4, "192.0.2.20"], outside.Peers);
        Assert.Equal("", Lab.Server.Sh("nft list ruleset"));
    }
}
