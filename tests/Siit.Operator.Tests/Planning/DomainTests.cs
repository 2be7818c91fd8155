using System.Text.Json.Nodes;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class DomainTests : WorldTest
{
    private const string Usual = "prefix: '3fff::/32', ipv4Prefix: 198.51.100.0/24, borderRelayAddress: 198.51.100.1";
    private const string DaemonSet = $"{World.OwnNamespace}/siit-6rd-isp";

    [Fact]
    public void A_domain_has_a_DaemonSet_with_its_own_port_and_placement_for_as_long_as_it_exists()
    {
        Assert.Equal("40", Domain($"{Usual}, borderRelay: {{nodeSelector: {{role: border}}}}").Text("status.delegatedLength"));

        var pod = World.Find(Kinds.DaemonSet, DaemonSet).At("spec.template.spec");
        Assert.Equal(("border", "9465"), (pod.Text("nodeSelector.role"), pod.Text("containers.0.ports.0.hostPort")));
        Assert.Empty(World.Settle());

        World.Delete(Kinds.Domain, "isp");
        World.Settle();
        Assert.Null(World.Find(Kinds.DaemonSet, DaemonSet));
    }

    [Fact]
    public void A_bad_edit_leaves_the_last_good_spec_running()
    {
        Domain(Usual);

        var domain = Domain("prefix: '3fff::/100', borderRelayAddress: 198.51.100.1");

        Assert.Equal(("SuffixTooLong", "3fff::/32"), (Reason(domain, "Ready"), domain.Text("status.acceptedSpec.prefix")));
        Assert.NotNull(World.Find(Kinds.DaemonSet, DaemonSet));
    }

    [Fact]
    public void Domains_and_prefixes_cannot_take_each_others_routes()
    {
        Assert.Equal("Conflict", Reason(Domain("prefix: '3fff::/32', borderRelayAddress: 192.0.2.1"), "Accepted"));
        Assert.Equal("Accepted", Reason(Domain(Usual), "Accepted"));

        Prefix("prefix: '3fff::/96'");

        Assert.Contains("SixRdDomain isp", SettledPrefix().Condition("Accepted").Text("message"));
    }

    private JsonNode Domain(string spec)
    {
        World.Put(Kinds.Domain, "isp", $"spec: {{{spec}}}");
        World.Settle();
        return World.Find(Kinds.Domain, "isp")!;
    }
}
