using System.Text;
using Siit.Api.Manifests;
using Siit.Cli.Edge;
using Siit.Cli.Running;
using Siit.Relay.Edge;
using static Siit.Cli.Tests.BalancedManifests;
using static Siit.TestKit.Relays.Manifest;

namespace Siit.Cli.Tests;

/// <summary>What <c>siit edge</c> makes of balanced and restricted mappings.</summary>
public class EdgeChoiceTests
{
    private static readonly string Restricted = Head +
        Resource("ExplicitAddressMapping", "db", "ipv4: 192.0.2.1", "ipv6: 2001:db8::1", "sourceRanges: [192.0.2.2]") +
        Mapping("friend", "192.0.2.2", "2001:db8::2") + Mapping("stranger", "192.0.2.3", "2001:db8::3");

    [Theory]
    [InlineData("db", "friend", "such as stranger")]
    [InlineData("stranger", "friend", "such as db")]
    [InlineData("friend", "db stranger", null)]
    public void Only_mappings_that_admit_each_other_are_reached_directly(string own, string peers, string? warning)
    {
        var (plan, log) = Plan(Restricted, own);

        Assert.Equal(peers.Split(' '), plan.Peers.Select(peer => peer.Name));
        Assert.Matches(warning ?? "^$", log);
    }

    [Fact]
    public void A_balanced_mapping_cannot_be_served() =>
        Assert.Contains("it has backends", Assert.Throws<EdgeException>(() => Plan(Shared, "shop")).Message);

    [Theory]
    [InlineData("backend", false, "serves a backend of mapping shop")]
    [InlineData("backend", true, "^$")]
    [InlineData("caller", false, "^$")]
    public void A_backend_is_told_to_hairpin(string own, bool hairpin, string warning) => Assert.Matches(warning, Plan(
        Head + Balanced("shop", First, "{port: 80}") + Mapping("backend", "192.0.2.1", First) + Mapping("caller", "192.0.2.2", Second),
        own, hairpin).Log);

    [Fact]
    public void A_peer_that_hides_a_balanced_address_is_named() => Assert.Contains("inside a mapping that is reached directly", Plan(
        Prefix("default", "allowOverlap: true") + Balanced("shop", First, "{port: 80}") +
        Mapping("own", "192.0.2.1", Second) + Mapping("rack", "192.0.2.64/26", "2001:db8:1::/122"), "own").Log);

    [Fact]
    public void An_own_mapping_is_served_without_its_hand_over() => Assert.Null(Assert.Single(Plan(
        Head + Exported("pod", "podSelector: {}", "ipv4: 192.0.2.9, ipv6: 2001:db8::9, previous: {ipv6: 2001:db8::8}"),
        "pod").Plan.Own).Predecessor);

    private static (EdgePlan Plan, string Log) Plan(string manifests, string own, bool hairpin = false)
    {
        using StringWriter log = new();
        var loaded = new ManifestSource(["-"], () => new MemoryStream(Encoding.UTF8.GetBytes(manifests))).Load();
        Assert.Empty(loaded.Errors);
        var plan = new EdgeChoice([own], null, hairpin).PlanFrom(loaded, new TerminalLog(new(log, log, () => Stream.Null)));
        return (plan, log.ToString());
    }
}
