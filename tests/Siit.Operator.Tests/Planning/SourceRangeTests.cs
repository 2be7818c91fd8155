using Siit.Api.Rules;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class SourceRangeTests : ServiceWorldTest
{
    private const string Annotation = "service.beta.kubernetes.io/load-balancer-source-ranges";
    private static readonly string Made = MappingOf(Web);

    [Theory]
    [InlineData("' 203.0.113.7/24 ', 198.51.100.1/32", "10.0.0.0/8", "198.51.100.1 203.0.113.0/24", "Applied")]
    [InlineData("", " 203.0.113.0/25, 203.0.113.0/26 ,198.51.100.0/24 ", "198.51.100.0/24 203.0.113.0/25", "Applied")]
    [InlineData("", " ", null, null)]
    [InlineData("0.0.0.0/0, '::/0'", "", null, null)]
    [InlineData("'2001:db8:46::/96'", "", null, null)]
    [InlineData("'2001:db8:46::203.0.113.0/120', '2001:db8:7::/48'", "", "203.0.113.0/24", "Applied")]
    [InlineData("'::/0', '2001:db8:46::/95'", "", "", "NoClientAdmitted")]
    [InlineData("", "203.0.113.0/24,198.51.100.0/33,,junk", "203.0.113.0/24", "InvalidSourceRanges")]
    [InlineData("", "203.0.113.0/", "", "InvalidSourceRanges")]
    public void The_field_or_else_the_annotation_says_who_is_admitted(string field, string annotation, string? ranges, string? reason)
    {
        Slice(Web, Endpoint(1));
        foreach (var mode in (string[])[Proxy, Relay])
        {
            Service(Web, $"{mode}, {Annotation}: '{annotation}'", spec: $"loadBalancerSourceRanges: [{field}]");

            Assert.Equal((ranges, reason), (RangesOf(Made), Reason(Settled(Made), "SourceRangesApplied")));
            Assert.Equal(reason is null or "Applied" ? [] : [reason], WarningsAbout(Web).Select(warning => warning.Split(':')[0]));
        }
    }

    [Theory]
    [InlineData("2001:db8:46:0:cb:71::/96", "203.0.113.0/24")]
    [InlineData("2001:db8:46:0:cb:71:700:0/128", "203.0.113.7")]
    [InlineData("2001:db8:46:0:ffcb:71::/96", "")]
    [InlineData("2001:db8:46:0:cb:71:700:1/128", "")]
    public void An_IPv6_range_steps_over_the_reserved_octet(string range, string ranges)
    {
        Prefix("prefix: '2001:db8:46::/64', ipv4Pools: [192.0.2.0/24]");
        Service(Web, "", spec: $"loadBalancerSourceRanges: ['{range}']");

        Assert.Equal(ranges, RangesOf(Made));
    }

    [Theory]
    [InlineData("serviceRef: {name: web}", "198.51.100.0/25 203.0.113.0/24")]
    [InlineData("ipv6: '2001:db8:200::1'", "198.51.100.0/25 203.0.113.0/24")]
    [InlineData("serviceRef: {name: web}, sourceRanges: [198.51.100.0/24, 203.0.113.9, 10.0.0.0/8]", "198.51.100.0/25 203.0.113.9")]
    [InlineData("serviceRef: {name: web}, sourceRanges: [10.0.0.0/8]", "")]
    [InlineData("ipv6: '2001:db8:9::1', sourceRanges: [10.0.0.0/8]", "10.0.0.0/8")]
    public void Any_mapping_that_leads_to_the_Service_admits_only_what_both_do(string spec, string ranges)
    {
        World.Put(Kinds.Service, Web, "spec: {clusterIP: '2001:db8:200::1', loadBalancerSourceRanges: [203.0.113.0/24, 198.51.100.0/25]}");
        Mapping("shop/m", spec);

        Assert.Equal(ranges, RangesOf("shop/m"));
    }

    [Fact]
    public void Ranges_past_the_limit_admit_nobody()
    {
        var ranges = Enumerable.Range(0, BalancingRules.MostSourceRanges + 1).Select(n => $"10.{n / 256}.{n % 256}.0/24");
        Service(Web, $"{Annotation}: '{string.Join(',', ranges)}'");

        Assert.Equal(ranges.SkipLast(1), RangesOf(Made)!.Split(' '));
        AssertCondition(Made, "SourceRangesApplied", "InvalidSourceRanges", "only the first");
    }

    [Fact]
    public void New_ranges_are_a_new_revision()
    {
        Service(Web, "");
        var open = RevisionOf(Made);
        Service(Web, $"{Annotation}: 203.0.113.0/24");
        var limited = RevisionOf(Made);
        Service(Web, "");

        Assert.True(open < limited && limited < RevisionOf(Made));
    }

    [Fact]
    public void A_mapping_whose_ranges_cannot_be_written_is_not_left_open()
    {
        Service(Web, "");
        World.Settle();
        World.Refusals[$"mapping {Made}"] = "etcdserver: request is too large";

        Service(Web, $"{Annotation}: 203.0.113.0/24");

        Assert.Equal(("192.0.2.1", null), (Settled(Made).Text("status.ipv4"), Settled(Made).Text("status.ipv6")));
    }

    [Fact]
    public void A_mapping_whose_ranges_cannot_be_written_keeps_those_that_remain()
    {
        Service(Web, $"{Annotation}: '198.51.100.0/24,203.0.113.0/25'");
        World.Settle();
        World.Refusals[$"mapping {Made}"] = "too many requests";

        Service(Web, $"{Annotation}: 203.0.113.0/24");

        Assert.Equal("203.0.113.0/25", RangesOf(Made));
    }

    private string? RangesOf(string mapping) =>
        Settled(mapping).At("status.sourceRanges") is { } ranges ? string.Join(' ', ranges.AsArray()) : null;
}
