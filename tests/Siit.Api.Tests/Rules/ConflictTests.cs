using CsCheck;
using Siit.Api.Rules;
using Siit.Translation.Addresses;

namespace Siit.Api.Tests.Rules;

public class ConflictTests
{
    private static readonly string Wide = Mapping("wide", "192.0.2.0/24", "2001:db8:1::/120");
    private static readonly string Narrow = Mapping("narrow", "192.0.2.8/29", "2001:db8:2::/125");
    private static readonly string Overlapping = Prefix("default", "allowOverlap: true");

    [Fact]
    public void An_overlap_is_refused_in_either_order_naming_the_holder()
    {
        ErrorOf(Default + Wide + Narrow).Says(22, "spec.ipv4", "192.0.2.8/29 overlaps 192.0.2.0/24, held by mapping wide");
        ErrorOf(Default + Narrow + Wide).Says(22, "spec.ipv4", "192.0.2.0/24 overlaps 192.0.2.8/29, held by mapping narrow");
    }

    [Fact]
    public void With_allowOverlap_the_longer_prefix_wins_with_a_warning()
    {
        foreach (var set in new[] { Load(Overlapping + Wide + Narrow), Load(Overlapping + Narrow + Wide) })
        {
            Assert.Equal("2001:db8:2::1", TableOf(set).Map("192.0.2.9"));
            Assert.Equal("2001:db8:1::10", TableOf(set).Map("192.0.2.16"));
            Assert.Single(set.Warnings).Says(22, "spec.ipv4", "asymmetric");
        }
    }

    [Theory]
    [InlineData("192.0.2.1/32", "2001:db8::2", 22, "spec.ipv4")]
    [InlineData("192.0.2.2", "2001:DB8:0::1", 23, "spec.ipv6")]
    public void Identical_prefixes_always_conflict(string ipv4, string ipv6, int line, string field) =>
        ErrorOf(Overlapping + Web + Mapping("late", ipv4, ipv6)).Says(line, field, "already held by mapping web");

    [Fact]
    public void Claims_agree_with_comparing_every_pair()
    {
        var pair = Gen.Select(Gen.UInt[0, 63], Gen.Int[27, 32], Gen.UInt[0, 63], Gen.Int[123, 128],
            (a, m, b, n) => (V4: new IPv4Prefix(new(uint.MaxValue - a), m), V6: new IPv6Prefix(new(UInt128.MaxValue - b), n)));
        Gen.Select(Gen.Bool, pair.List[1, 30]).Sample((allowOverlap, offers) =>
        {
            MappingClaims claims = new(allowOverlap);
            List<(IPv4Prefix V4, IPv6Prefix V6)> held = [];
            foreach (var (v4, v6) in offers)
            {
                var overlaps = held.Any(h => h.V4.Overlaps(v4) || h.V6.Overlaps(v6));
                var accepted = allowOverlap ? !held.Any(h => h.V4 == v4 || h.V6 == v6) : !overlaps;
                Assert.Equal(held.Any(h => h.V4.Overlaps(v4)), claims.FindHeld(v4) is not null);

                var verdict = claims.Claim("m", v4, v6);
                Assert.Equal((accepted, overlaps), (verdict.IsAccepted, verdict.Faults.Count + verdict.Warnings.Count > 0));
                if (accepted)
                    held.Add((v4, v6));
            }
        }, seed: "0N0XIzNsQ0O2", iter: 300, threads: 1);
    }

    [Theory]
    [InlineData("prefix: 2001:db8:46::/64", "prefix: 2001:db8:46::/96", "spec.prefix")]
    [InlineData("ipv4Pools: [192.0.2.0/25]", "ipv4Pools: [192.0.2.0/24]", "spec.ipv4Pools")]
    [InlineData("ipv4Pools: [192.0.2.0/24]", "translatableIPv4: [192.0.2.7]", "spec.translatableIPv4")]
    [InlineData("prefix: 2001:db8:46::/96", "ipv6Routes: [2001:db8::/32]", "spec.ipv6Routes")]
    public void Prefixes_on_one_host_may_not_share_routes(string first, string second, string field) =>
        ErrorOf(Prefix("a", first) + Prefix("b", second)).Says(14, field, "routed for TranslationPrefix a");

    [Fact]
    public void A_routed_mapping_may_not_take_another_prefixs_route()
    {
        var other = Mapping("other", "192.0.2.1", "2001:db8::2", "translationPrefix: b");

        Assert.Contains("TranslationPrefix b", ErrorOf(Default + Prefix("b", "ipv4Pools: [192.0.2.0/24]") + Web).Cause);
        Assert.Contains("mapping web of TranslationPrefix default", ErrorOf(Default + Prefix("b") + Web + other).Cause);
    }

    [Fact]
    public void One_server_may_be_mapped_under_two_prefixes()
    {
        var set = Load(Default + Prefix("b", "prefix: 2001:db8:47::/96") + Web +
            Mapping("other", "192.0.2.2", "2001:db8::1", "translationPrefix: b"));

        Assert.Equal(["192.0.2.1", "192.0.2.2"], set.Tables.Select(table => table.Map("2001:db8::1")));
    }

    [Fact]
    public void Prefixes_that_never_share_a_node_conflict_only_standalone()
    {
        static string In(string zone) => Prefix(zone, "prefix: 2001:db8:46::/96", $"borderRelay: {{nodeSelector: {{zone: {zone}}}}}");

        var set = Load(In("east") + In("west"));

        Assert.Equal("east", TableOf(set).Name);
        Assert.Single(set.Warnings).Says(15, "spec.prefix", "a standalone relay skips this TranslationPrefix");
    }
}
