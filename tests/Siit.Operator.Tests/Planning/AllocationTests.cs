using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class AllocationTests : WorldTest
{
    [Fact]
    public void The_lowest_free_address_is_given_and_a_named_one_comes_first_even_if_younger()
    {
        Allocate(1);
        Mapping("a/named", "ipv4: 192.0.2.1, ipv6: '2001:db8:2::1'");

        AssertHolds("a/named", "192.0.2.1", "2001:db8:2::1");
        AssertHolds("a/m1", "192.0.2.2", "2001:db8:1::1");
    }

    [Fact]
    public void An_address_is_kept_through_failover_an_edit_and_a_prefix_that_is_made_again()
    {
        Allocate(1, 2);
        World.Settle();
        World.Delete(Kinds.Mapping, "a/m1");

        World.FailOver();
        Mapping("a/m2", "ipv6: '2001:db8:1::22'");
        AssertHolds("a/m2", "192.0.2.2", "2001:db8:1::22");

        World.Delete(Kinds.Prefix, "default");
        AssertRefused("a/m2", "PrefixNotFound");
        Prefix(UsualPrefix);
        AssertHolds("a/m2", "192.0.2.2", "2001:db8:1::22");
    }

    [Fact]
    public void Addresses_that_end_in_0_or_255_come_last_and_the_prefix_s_own_never()
    {
        Prefix("ipv4Pools: [192.0.2.0/30, 192.0.2.254/31], icmpErrorSources: [192.0.2.2]");
        Allocate(1, 2, 3, 4, 5, 6);

        Assert.Equal(["192.0.2.1", "192.0.2.3", "192.0.2.254", "192.0.2.0", "192.0.2.255", null],
            Enumerable.Range(1, 6).Select(number => Settled($"a/m{number}").Text("status.ipv4")));
        AssertRefused("a/m6", "PoolExhausted", "default");
        World.Wait(2);
        Assert.Equal("""{"size":6,"used":6}""", SettledPrefix().At("status.pool")!.ToJsonString());
    }

    [Fact]
    public void A_refused_mapping_takes_no_address()
    {
        Allocate(1);
        Mapping("a/twin", "ipv6: '2001:db8:1::1'");
        Allocate(2);

        Assert.Null(Settled("a/twin").Text("status.ipv4"));
        AssertHolds("a/m2", "192.0.2.2", "2001:db8:1::2");
    }

    [Fact]
    public void An_address_whose_pool_is_gone_is_replaced()
    {
        Allocate(1);
        World.Settle();

        Prefix("ipv4Pools: [198.51.100.0/24]");

        AssertHolds("a/m1", "198.51.100.1", "2001:db8:1::1");
    }

    [Fact]
    public void Without_pools_the_refusal_says_what_to_do()
    {
        Prefix("prefix: '2001:db8:46::/96'");
        Allocate(1);

        AssertRefused("a/m1", "PoolExhausted", "set spec.ipv4");
    }

    [Fact]
    public void A_second_prefix_moves_no_mapping()
    {
        World.Delete(Kinds.Prefix, "default");
        Prefix(UsualPrefix, "first");
        Allocate(1);
        World.Settle();

        Prefix("ipv4Pools: [198.51.100.0/24]");

        Assert.Equal("first", Settled("a/m1").Text("status.translationPrefix"));
    }

    [Fact]
    public void Deleting_one_of_two_prefixes_renumbers_nobody()
    {
        Allocate(1, 2);
        Prefix("ipv4Pools: [198.51.100.0/24]", "other");
        World.Settle();
        World.Delete(Kinds.Mapping, "a/m1");

        World.Delete(Kinds.Prefix, "default");
        AssertRefused("a/m2", "PrefixNotFound", "default is gone");

        Prefix(UsualPrefix);
        Assert.Equal("192.0.2.2", Settled("a/m2").Text("status.ipv4"));
    }

    [Theory]
    [InlineData("192.0.2.0/24", "192.0.2.2")]
    [InlineData("198.51.100.0/24", "198.51.100.1")]
    public void A_prefix_made_in_place_of_a_deleted_one_inherits_its_mappings(string pool, string address)
    {
        Allocate(1, 2);
        World.Settle();
        World.Delete(Kinds.Mapping, "a/m1");
        World.Delete(Kinds.Prefix, "default");
        World.Settle();

        World.Put(Kinds.Prefix, "heir", $$"""{metadata: {creationTimestamp: "{{World.Now:O}}"}, spec: {ipv4Pools: [{{pool}}]} }""");

        Assert.Equal(("heir", address), (Settled("a/m2").Text("status.translationPrefix"), Settled("a/m2").Text("status.ipv4")));
    }

    private void Allocate(params int[] numbers)
    {
        foreach (var number in numbers)
            Mapping($"a/m{number}", $"ipv6: '2001:db8:1::{number}'");
    }
}
