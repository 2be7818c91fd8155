using CsCheck;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class ConflictTests : WorldTest
{
    [Theory]
    [InlineData("ipv4: 192.0.2.1, ipv6: '2001:db8:1::2'")]
    [InlineData("ipv4: 192.0.2.2, ipv6: '2001:db8:1::1'")]
    [InlineData("ipv4: 192.0.2.0/30, ipv6: '2001:db8:2::/126'")]
    public void The_oldest_wins_on_either_family_and_the_loser_names_it(string rival)
    {
        Mapping("z/old", "ipv4: 192.0.2.1, ipv6: '2001:db8:1::1'");
        Mapping("a/new", rival);

        AssertHolds("z/old", "192.0.2.1", "2001:db8:1::1");
        AssertRefused("a/new", "Conflict", "z/old");
    }

    [Fact]
    public void An_older_mapping_edited_into_a_conflict_does_not_touch_the_holder()
    {
        Mapping("a/older", "ipv4: 192.0.2.1, ipv6: '2001:db8:1::1'");
        Mapping("b/holder", "ipv4: 192.0.2.2, ipv6: '2001:db8:1::2'");
        var holder = Settled("b/holder").ToJsonString();

        Mapping("a/older", "ipv4: 192.0.2.2, ipv6: '2001:db8:1::1'");

        AssertRefused("a/older", "Conflict", "b/holder");
        Assert.Equal(holder, Settled("b/holder").ToJsonString());
    }

    [Fact]
    public void The_loser_gets_the_address_when_the_holder_goes()
    {
        Prefix($"{UsualPrefix}, addressRestSeconds: 0");
        Mapping("a/holder", "ipv4: 192.0.2.1, ipv6: '2001:db8:1::1'");
        Mapping("b/waiting", "ipv4: 192.0.2.1, ipv6: '2001:db8:1::2'");
        World.Settle();

        World.Delete(Kinds.Mapping, "a/holder");

        AssertHolds("b/waiting", "192.0.2.1", "2001:db8:1::2");
    }

    [Fact]
    public void A_slip_in_one_side_does_not_put_the_other_up_for_grabs()
    {
        Mapping("a/holder", "ipv4: 192.0.2.1, ipv6: '2001:db8:1::1'");
        Mapping("b/waiting", "ipv4: 192.0.2.1, ipv6: '2001:db8:1::2'");
        World.Settle();

        Mapping("a/holder", "ipv4: 192.0.2.1, ipv6: '2001:db8::1::1'");

        AssertRefused("a/holder", "InvalidAddress", "spec.ipv6");
        AssertRefused("b/waiting", "Conflict", "a/holder");
    }

    [Theory]
    [InlineData("ipv4: 198.51.100.1, ipv6: '2001:db8:1::1'", "OutsidePools", "192.0.2.0/24")]
    [InlineData("ipv4: 192.0.2.300, ipv6: '2001:db8:1::1'", "InvalidAddress", "192.0.2.300")]
    [InlineData("ipv4: 192.0.2.0/24, ipv6: '2001:db8:1::1'", "SuffixTooLong", "suffix")]
    [InlineData("translationPrefix: other, ipv6: '2001:db8:1::1'", "PrefixNotFound", "only default")]
    [InlineData("podSelector: {matchExpressions: [{key: a, operator: In}]}", "InvalidSpec", "values")]
    public void A_refusal_has_a_reason_a_cause_and_one_warning(string spec, string reason, string cause)
    {
        Mapping("a/bad", spec);

        AssertRefused("a/bad", reason, cause);
        var notice = Assert.Single(World.Notices, notice => notice.Kind == Kinds.Mapping);
        Assert.Equal((true, reason), (notice.IsWarning, notice.Reason));
    }

    [Fact]
    public void Whatever_is_done_in_whatever_order_an_untouched_holder_keeps_its_entry_and_no_address_is_held_twice()
    {
        var step = Gen.Select(Gen.Int[0, 4], Gen.Int[0, 6], Gen.Int[0, 5], Gen.Int[0, 3]);
        step.Array[1, 25].Sample(steps => new ConflictTests().Play(steps), seed: "0N0XIzNsQ0O2", iter: 60, threads: 1);
    }

    private void Play((int Mapping, int IPv4, int IPv6, int Writes)[] steps)
    {
        Prefix("ipv4Pools: [192.0.2.0/30]");
        for (var number = 0; number <= 4; number++)
            Mapping($"n{number}/m", "ipv6: junk");
        Mapping("holder/m", "ipv4: 192.0.2.1, ipv6: '2001:db8:1::1'");
        var entry = Settled("holder/m").Text("status");

        foreach (var (number, ipv4, ipv6, writes) in steps)
        {
            var key = $"n{number}/m";
            if (ipv4 < 6)
                Mapping(key, $"{(ipv4 == 5 ? "" : $"ipv4: 192.0.2.{ipv4}, ")}ipv6: '2001:db8:1::{ipv6}'");
            else if (World.Find(Kinds.Mapping, key) is not null)
                World.Delete(Kinds.Mapping, key);
            // A leader can die after any of its writes.
            World.Pass(most: writes);
            World.FailOver();
            Assert.Contains(AgentsTable().Entries, live => live.Name == "holder/m");
        }

        Assert.Equal(entry, Settled("holder/m").Text("status"));
        var all = World.All(Kinds.Mapping, MappingResource.From);
        Assert.Distinct(all.Select(mapping => mapping.Status.IPv4).OfType<string>());
        Assert.Distinct(all.Select(mapping => mapping.Status.IPv6).OfType<string>());
    }
}
