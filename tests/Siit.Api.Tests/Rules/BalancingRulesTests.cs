using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Api.Tests.Rules;

public class BalancingRulesTests
{
    private const string Backends = "backends: [2001:db8::1]", Port = "ports: [{port: 80}]";

    [Fact]
    public void A_balanced_mapping_loads_with_its_defaults()
    {
        var set = Load(Default + Eam("web", "ipv4: 192.0.2.80", "backends: [2001:db8::2, 2001:db8::1/128]", "sessionAffinity: ClientIP",
            "ports: [{port: 53, targetPort: 5353}, {protocol: UDP, port: 53}]", "sourceRanges: [203.0.113.0/24]"));

        IEnumerable<Backend> On(ushort port) => [new(IPv6Address.Parse("2001:db8::1"), port), new(IPv6Address.Parse("2001:db8::2"), port)];
        BalancedPort[] ports = [new(IPProtocol.Tcp, 53, On(5353)), new(IPProtocol.Udp, 53, On(53))];
        BalancedMapping expected = new("web", IPv4Address.Parse("192.0.2.80"), ports)
        {
            SourceRanges = new([IPv4Prefix.Parse("203.0.113.0/24")]),
            HasClientAffinity = true,
        };
        Assert.Equal(expected, Assert.Single(TableOf(set).Balanced));
        Assert.Equal((0, 0, 0), (TableOf(set).Mappings.Count, set.SkippedMappings, set.Warnings.Count));
    }

    [Fact]
    public void A_mapping_may_have_no_backends() =>
        Assert.Empty(TableOf(Default + Eam("web", "ipv4: 192.0.2.80", "backends: []", Port)).Balanced[0].Ports[0].Backends);

    [Fact]
    public void A_whole_mapping_takes_source_ranges()
    {
        var table = TableOf(Default + Eam("web", "ipv4: 192.0.2.1", "ipv6: 2001:db8::1", "sourceRanges: [203.0.113.0/24, 198.51.100.7]"));

        Assert.Equal("198.51.100.7, 203.0.113.0/24", $"{table.Mappings[0].SourceRanges}");
    }

    [Theory]
    [InlineData(Backends, "spec.ports", "at least one port")]
    [InlineData($"{Backends}|ports: []", "spec.ports", "at least one port")]
    [InlineData($"{Backends}|{Port}|ipv6: 2001:db8::1", "spec", "has ipv6 and backends")]
    [InlineData($"{Backends}|{Port}|ipv4: 192.0.2.0/31", "spec.ipv4", "take one address")]
    [InlineData($"ipv6: 2001:db8::1|{Port}", "spec.ports", "goes only with backends")]
    [InlineData("serviceRef: {name: web}|sessionAffinity: None", "spec.sessionAffinity", "a Service has its own")]
    [InlineData($"{Backends}|{Port}|sessionAffinity: clientIP", "spec.sessionAffinity", "must be None or ClientIP")]
    [InlineData($"backends: 2001:db8::1|{Port}", "spec.backends", "must be a list")]
    [InlineData($"backends: [2001:db8::/64]|{Port}", "spec.backends[0]", "must be one address")]
    [InlineData($"backends: [192.0.2.1]|{Port}", "spec.backends[0]", "takes IPv6")]
    [InlineData($"backends: [fe80::1]|{Port}", "spec.backends[0]", "link-local")]
    [InlineData($"backends: [2001:db8::1, 2001:DB8:0::1]|{Port}", "spec.backends[1]", "listed twice")]
    [InlineData($"{Backends}|ports: [80]", "spec.ports[0]", "must be an object")]
    [InlineData($"{Backends}|ports: [null]", "spec.ports[0]", "is empty")]
    [InlineData($"{Backends}|ports: [{{protocol: UDP}}]", "spec.ports[0].port", "is required")]
    [InlineData($"{Backends}|ports: [{{port: 0}}]", "spec.ports[0].port", "from 1 to 65535")]
    [InlineData($"{Backends}|ports: [{{port: 80, targetPort: 65536}}]", "spec.ports[0].targetPort", "from 1 to 65535")]
    [InlineData($"{Backends}|ports: [{{port: 80, targetPort: http}}]", "spec.ports[0].targetPort", "whole number")]
    [InlineData($"{Backends}|ports: [{{port: 80, protocol: SCTP}}]", "spec.ports[0].protocol", "TCP or UDP")]
    [InlineData($"{Backends}|ports: [{{port: 80}}, {{port: 80, targetPort: 81}}]", "spec.ports[1]", "TCP port 80 is listed twice")]
    [InlineData($"{Backends}|ports: [{{port: 80}}, {{port: 81, targetPort: 80}}]", "spec.ports[1]", "both have targetPort 80")]
    [InlineData("ipv6: 2001:db8::1|sourceRanges: []", "spec.sourceRanges", "is empty")]
    [InlineData("ipv6: 2001:db8::1|sourceRanges: [2001:db8::/32]", "spec.sourceRanges[0]", "takes IPv4")]
    [InlineData("ipv6: 2001:db8::1|sourceRanges: [203.0.113.1/24]", "spec.sourceRanges[0]", "203.0.113.0/24")]
    public void A_bad_spec_is_refused(string lines, string field, string cause)
    {
        var error = ErrorOf(Default + Eam("web", lines.Split('|')));

        Assert.Equal(field, error.Field);
        Assert.Contains(cause, error.Cause);
    }

    [Theory]
    [InlineData(80, 81, "InvalidSpec")]
    [InlineData(81, 80, "Conflict")]
    public void A_second_use_of_a_port_has_its_reason(int port, int targetPort, string reason)
    {
        MappingSpec spec = new() { Backends = [], Ports = [new() { Port = 80 }, new() { Port = port, TargetPort = targetPort }] };

        Assert.Equal(reason, Assert.Single(MappingRules.Judge(spec).Faults).Reason);
    }

    [Theory]
    [InlineData(1024, 4, 256, "")]
    [InlineData(32, 128, 1, "")]
    [InlineData(1025, 1, 1, "spec.backends: has 1,025 entries, and 1,024 is the limit")]
    [InlineData(1, 129, 1, "spec.ports: has 129 entries, and 128 is the limit")]
    [InlineData(241, 17, 1, "spec.backends: has 4,097 backends, counting each once for every port, and 4,096 is the limit")]
    [InlineData(1, 1, 257, "spec.sourceRanges: has 257 entries, and 256 is the limit")]
    public void Lists_have_limits(int backends, int ports, int ranges, string fault) => Assert.Equal(fault, MappingRules.Judge(new()
    {
        Backends = [.. Enumerable.Range(1, backends).Select(n => $"2001:db8::{n:x}")],
        Ports = [.. Enumerable.Range(1, ports).Select(n => new PortSpec { Port = n })],
        SourceRanges = [.. Enumerable.Range(0, ranges).Select(n => $"198.18.{n >> 8}.{n & 255}")],
    }).Message);

    [Theory]
    [InlineData($"ipv4: 198.51.100.1|{Backends}|{Port}", 14, "spec.ipv4", "outside the ipv4Pools")]
    [InlineData($"ipv4: 192.0.2.1|backends: [2001:db8:46::1]|{Port}", 15, "spec.backends", "inside the Translation Prefix")]
    [InlineData($"ipv4: 192.0.2.1|backends: [2001:db8:4::1]|{Port}", 15, "spec.backends", "inside ipv6Routes")]
    [InlineData("ipv4: 198.51.100.1|ipv6: 2001:db8:4::1|sourceRanges: [203.0.113.0/24]", 16, "spec.sourceRanges", "cannot be enforced")]
    [InlineData("ipv4: 0.0.0.0/0|ipv6: 2001:db8:4::/96|sourceRanges: [203.0.113.0/24]", 16, "spec.sourceRanges", "cannot be enforced")]
    public void A_mapping_must_fit_its_prefix(string lines, int line, string field, string cause) => ErrorOf(
        Prefix("default", "{prefix: 2001:db8:46::/96, ipv4Pools: [192.0.2.0/24], ipv6Routes: [2001:db8:4::/64]}") +
        Eam("web", lines.Split('|'))).Says(line, field, cause);

    [Fact]
    public void A_prefix_says_who_balances_Services()
    {
        Assert.Equal(ServiceBalancing.Proxy, PrefixRules.Judge(new()).Value!.Balancing);
        Assert.Equal(ServiceBalancing.Relay, PrefixRules.Judge(new() { Services = new() { Balancing = "Relay" } }).Value!.Balancing);
        ErrorOf(Prefix("default", "services: {balancing: relay}")).Says(7, "spec.services.balancing", "must be Proxy or Relay");
    }

    [Fact]
    public void Specs_are_compared_by_the_entries_of_their_lists()
    {
        static MappingSpec Spec() => new() { Backends = ["2001:db8::1"], Ports = [new() { Port = 80 }], SourceRanges = ["203.0.113.0/24"] };

        Assert.True(Spec() == Spec());
        Assert.All(typeof(MappingSpec).GetProperties(), property =>
        {
            var changed = Spec();
            var other = property.PropertyType == typeof(string) ? "other"
                : property.PropertyType.IsInterface ? null
                : Activator.CreateInstance(property.PropertyType);
            property.SetValue(changed, other);
            Assert.False(Spec() == changed);
        });
        Assert.False(Spec() == Spec() with { Ports = [new() { Port = 81 }] });
    }
}
