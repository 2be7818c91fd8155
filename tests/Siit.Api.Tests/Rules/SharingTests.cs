using Siit.Api.Rules;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Api.Tests.Rules;

/// <summary>Who may hold ports and backends. A mapping is written "NAMESPACE IPV4 IPV6", with "PORT TARGETPORT" if balanced.</summary>
public class SharingTests
{
    private static readonly IPv4Address Address = IPv4Address.Parse("192.0.2.80");
    private static readonly Backend Pod = new(IPv6Address.Parse("2001:db8::1"), 8080);

    [Theory]
    [InlineData("a 192.0.2.80 2001:db8::1 80 80", "a 192.0.2.80 2001:db8::1 443 443", null)]
    [InlineData("a 192.0.2.80 2001:db8::1 80 80", "a 192.0.2.80 2001:db8::2 80 80", "TCP port 80 of 192.0.2.80 is already held by")]
    [InlineData("a 192.0.2.80 2001:db8::1 80 80", "ab 192.0.2.80 2001:db8::2 443 443", "only mappings of one namespace")]
    [InlineData("a 192.0.2.80 2001:db8::1 80 80", "a 192.0.2.80 2001:db8::2", "192.0.2.80 is already held by")]
    [InlineData("a 192.0.2.80 2001:db8::1 80 80", "a 192.0.2.0/24 2001:db8:1::/120", "allowOverlap")]
    [InlineData("a 192.0.2.80 2001:db8::1 80 8080", "a 192.0.2.81 2001:db8::1 81 8080", "port 8080 of 2001:db8::1 is already a backend")]
    [InlineData("a 192.0.2.80 2001:db8::1 80 8080", "b 192.0.2.81 2001:db8::1 80 8081", null)]
    [InlineData("a 192.0.2.80 2001:db8::1 80 80", "b 192.0.2.1 2001:db8::1", "of another namespace")]
    [InlineData("a 192.0.2.80 2001:db8::1 80 80", "b 192.0.2.0/28 2001:db8::/64", "of another namespace")]
    [InlineData("a 192.0.2.80 2001:db8::1 80 80", "a 192.0.2.0/28 2001:db8::/64", null)]
    public void Two_mappings_are_judged_alike_in_either_order(string one, string other, string? cause)
    {
        foreach (var (first, second) in new[] { (one, other), (other, one) })
        {
            var text = Default + Write("first", first) + Write("second", second);
            if (cause is null)
            {
                var table = TableOf(text);
                Assert.Equal(2, table.Mappings.Count + table.Balanced.Count);
                continue;
            }

            Assert.Contains(cause, ErrorOf(text).Cause);
            Assert.Contains("/first", ErrorOf(text).Cause);
        }
    }

    [Fact]
    public void Overlap_lets_a_balanced_address_into_a_network_and_never_onto_a_whole_address()
    {
        var start = Prefix("default", "allowOverlap: true") + Write("web", "a 192.0.2.80 2001:db8::1 80 80");

        Assert.Contains("longer prefix wins", Assert.Single(Load(start + Write("net", "a 192.0.2.0/24 2001:db8:1::/120")).Warnings).Cause);
        Assert.Contains("already held", ErrorOf(start + Write("host", "a 192.0.2.80 2001:db8:1::1")).Cause);
    }

    [Fact]
    public void A_backend_whose_own_mapping_loses_a_port_earns_a_warning() =>
        Assert.Single(Load(Default + Write("web", "a 192.0.2.80 2001:db8::1 80 8080") + Write("host", "a 192.0.2.1 2001:db8::1")).Warnings)
            .Says(13, "spec.backends", "TCP port 8080 of 2001:db8::1 answers as 192.0.2.80:80, so clients cannot reach that port through");

    [Fact]
    public void Without_pools_a_balanced_address_claims_a_route_on_its_host() => Assert.Contains(
        "routed for TranslationPrefix other",
        ErrorOf(Default + Prefix("other", "ipv4Pools: [192.0.2.0/24]") + Write("web", "a 192.0.2.80 2001:db8::1 80 80")).Cause);

    [Fact]
    public void A_backend_in_the_routes_of_another_prefix_earns_a_warning() => Assert.Contains("go to that relay", Assert.Single(
        Load(Default + Prefix("other", "prefix: 2001:db8:47::/96") + Write("web", "a 192.0.2.80 2001:db8:47::1 80 80")).Warnings).Cause);

    [Theory]
    [InlineData("Relay", true)]
    [InlineData("Proxy", false)]
    public void Services_may_share_an_address_if_the_relays_balance_them(string balancing, bool isValid) => Assert.Equal(isValid, Load(
        Prefix("default", $"services: {{balancing: {balancing}}}") +
        Eam("a", "ipv4: 192.0.2.80", "serviceRef: {name: a}") + Eam("b", "ipv4: 192.0.2.80", "serviceRef: {name: b}")).IsValid);

    [Fact]
    public void An_address_and_each_backend_can_be_claimed_apart()
    {
        MappingClaims claims = new(allowOverlap: false);

        Assert.True(claims.ClaimPorts("a/web", Address, []).IsAccepted);
        Assert.Equal(new IPv4Prefix(Address), claims.FindHeld(IPv4Prefix.Parse("192.0.2.0/24")));
        Assert.False(claims.ClaimPorts("b/web", Address, []).IsAccepted);
        Assert.True(claims.ClaimPorts("a/web", Address, [(IPProtocol.Tcp, 53)]).IsAccepted);
        Assert.True(claims.ClaimPorts("a/web", Address, [(IPProtocol.Tcp, 53)]).IsAccepted);
        Assert.True(claims.ClaimPorts("a/dns", Address, [(IPProtocol.Udp, 53)]).IsAccepted);

        Assert.True(claims.ClaimBackend("a/web", IPProtocol.Tcp, Pod).IsAccepted);
        Assert.Equal("Conflict", Assert.Single(claims.ClaimBackend("a/dns", IPProtocol.Tcp, Pod).Faults).Reason);
        Assert.Equal("a/web", claims.HolderOfBackend(IPProtocol.Tcp, Pod with { State = BackendState.NotReady }));
        Assert.Null(claims.HolderOfBackend(IPProtocol.Udp, Pod));
    }

    [Fact]
    public void A_refused_mapping_holds_neither_ports_nor_backends()
    {
        MappingClaims claims = new(allowOverlap: false);
        var other = Pod with { Port = 8000 };
        claims.ClaimBackend("a/old", IPProtocol.Tcp, Pod);

        Assert.False(claims.ClaimBalanced("a/new", Address, [new(IPProtocol.Tcp, 80, [other, Pod])]).IsAccepted);
        Assert.Null(claims.FindHeld(new(Address)));
        Assert.Null(claims.HolderOfBackend(IPProtocol.Tcp, other));
    }

    [Fact]
    public void A_backend_of_two_namespaces_can_have_a_whole_mapping_in_neither()
    {
        MappingClaims claims = new(allowOverlap: false);
        claims.ClaimBackend("a/web", IPProtocol.Tcp, Pod);
        claims.ClaimBackend("b/dns", IPProtocol.Udp, Pod);

        Assert.Contains("b/dns", claims.Claim("a/host", null, new IPv6Prefix(Pod.Address)).Message);
        Assert.Contains("a/web", claims.Claim("b/host", null, new IPv6Prefix(Pod.Address)).Message);
    }

    private static string Write(string name, string mapping)
    {
        var words = mapping.Split(' ');
        var target = words is [_, _, var backend, var port, var targetPort]
            ? $"backends: [\"{backend}\"], ports: [{{port: {port}, targetPort: {targetPort}}}]"
            : $"ipv6: \"{words[2]}\"";
        return $$"""
            ---
            apiVersion: siit.dev/v1alpha1
            kind: ExplicitAddressMapping
            metadata: {name: {{name}}, namespace: {{words[0]}}}
            spec:
              {ipv4: {{words[1]}}, {{target}}}

            """;
    }
}
