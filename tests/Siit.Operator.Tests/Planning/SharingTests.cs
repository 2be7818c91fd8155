using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

/// <summary>The Service "web" has the address from the pools. The Service "api" is older, and names it.</summary>
public sealed class SharingTests : ServiceWorldTest
{
    private const string Address = "192.0.2.1", Named = $"siit.dev/ipv4: {Address}", Https = "{name: https, port: 443}";

    public SharingTests()
    {
        Service(Api, $"{Relay}, siit.dev/ipv4: 192.0.2.99", Https);
        World.Settle();
        Service(Web, Relay);
        World.Settle();
        Service(Api, $"{Relay}, {Named}", Https);
        World.Settle();
    }

    [Fact]
    public void Services_and_mappings_of_one_namespace_share_an_address()
    {
        Mapping("shop/dns", $"ipv4: {Address}, backends: ['2001:db8:9::1'], ports: [{{protocol: UDP, port: 80}}]");

        AssertHolds("shop/dns", Address, null);
        Assert.Equal((Address, Address), (IngressOf(Web), IngressOf(Api)));
        World.Wait(seconds: 2);
        Assert.Equal(("3", "1"), (SettledPrefix().Text("status.mappings"), SettledPrefix().Text("status.pool.used")));
    }

    [Fact]
    public void At_most_256_mappings_share_an_address()
    {
        for (var number = 3; number <= 257; number++)
            Mapping($"shop/m{number}", $"ipv4: {Address}, backends: ['2001:db8:9::1'], ports: [{{port: {1000 + number}}}]");

        AssertHolds("shop/m256", Address, null);
        AssertRefused("shop/m257", "Conflict", "256 mappings");

        World.Delete(Kinds.Mapping, "shop/m3");
        AssertHolds("shop/m257", Address, null);
    }

    [Theory]
    [InlineData("rogue/m", "backends: ['2001:db8:9::1'], ports: [{port: 22}]", "one namespace")]
    [InlineData("shop/m", "backends: ['2001:db8:9::1'], ports: [{port: 22}, {port: 80}]", "TCP port 80")]
    [InlineData("shop/m", "ipv6: '2001:db8:9::1'", "already held")]
    public void A_stranger_a_taken_port_and_a_whole_mapping_get_nothing(string key, string spec, string cause)
    {
        Mapping(key, $"ipv4: {Address}, {spec}");

        Assert.Equal([$"mapping {key}"], World.Settle().Where(write => write.Kind == Kinds.Mapping).Select(write => write.Key));
        AssertRefused(key, "Conflict", cause);
        Assert.Null(Settled(key).Text("status.ipv4"));
    }

    [Fact]
    public void A_taken_port_that_a_Service_adds_is_left_out_until_it_is_free()
    {
        Service(Api, $"{Relay}, {Named}", $"{Https}, {Http}");
        Assert.Equal(("TCP 80: ", "TCP 443: "), (PortsOf(MappingOf(Web)), PortsOf(MappingOf(Api))));
        AssertCondition(MappingOf(Api), "Balanced", "Conflict", "TCP port 80");

        Service(Web, Relay, "{name: http, port: 81}");
        Assert.Equal("TCP 80: ; TCP 443: ", PortsOf(MappingOf(Api)));
    }

    [Theory]
    [InlineData(Proxy, Http, Relay)]
    [InlineData(Relay, Https, "TCP port 443")]
    public void A_holder_whose_mode_or_ports_clash_is_refused_and_keeps_the_address(string mode, string ports, string cause)
    {
        Service(Web, mode, ports);

        AssertRefused(MappingOf(Web), "Conflict", cause);
        Assert.Equal(Address, Settled(MappingOf(Web)).Text("status.ipv4"));
        Assert.Equal("TCP 443: ", PortsOf(MappingOf(Api)));

        Service(Web, Relay);
        AssertHolds(MappingOf(Web), Address, null);
    }

    [Fact]
    public void Both_keep_the_address_through_Proxy_and_back()
    {
        Service(Web, Proxy);
        Service(Api, $"{Proxy}, {Named}", Https);
        AssertHolds(MappingOf(Api), Address, ClusterIPOf(Api));
        AssertRefused(MappingOf(Web), "Conflict", Relay);

        Service(Web, Relay);
        Service(Api, $"{Relay}, {Named}", Https);

        Assert.Equal((Address, Address), (IngressOf(Web), IngressOf(Api)));
    }

    [Theory]
    [InlineData(Proxy, Relay)]
    [InlineData(Relay, Proxy)]
    [InlineData(Proxy, Proxy)]
    public void Sharing_under_Proxy_names_Relay_as_the_cure(string holder, string newcomer)
    {
        Service("shop/first", $"{holder}, siit.dev/ipv4: 192.0.2.7");
        World.Settle();
        Service("shop/second", $"{newcomer}, siit.dev/ipv4: 192.0.2.7", Https);

        Assert.Matches($"^Conflict: .*{Relay}", Assert.Single(WarningsAbout("shop/second")));
        Assert.Equal(("192.0.2.7", null), (IngressOf("shop/first"), IngressOf("shop/second")));
    }

    [Fact]
    public void The_address_stays_taken_when_its_first_holder_goes()
    {
        World.Delete(Kinds.Service, Web);
        World.Delete(Kinds.Mapping, MappingOf(Web));
        Mapping("other/m", "ipv6: '2001:db8:9::1'");

        AssertHolds("other/m", "192.0.2.2", "2001:db8:9::1");
        Assert.Equal(Address, IngressOf(Api));
    }

    [Fact]
    public void A_Service_that_stops_naming_the_address_gets_its_own()
    {
        Service(Api, Relay, Https);

        Assert.Equal((Address, "192.0.2.2"), (IngressOf(Web), IngressOf(Api)));
    }
}
