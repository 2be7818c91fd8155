using System.Text.RegularExpressions;
using Siit.Operator.Controller;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Operator.Tests.Planning;
using Siit.TestKit;

namespace Siit.Operator.Tests.Events;

public sealed class UnknownNameTests : WorldTest
{
    [Theory]
    [InlineData("Service", "annotations", "siit.dev/ip4", "did you mean siit.dev/ipv4?")]
    [InlineData("Service", "annotations", "SIIT.dev/IPv4", "did you mean siit.dev/ipv4?")]
    [InlineData("Service", "annotations", "service.siit.dev/balancing", "did you mean siit.dev/balancing?")]
    [InlineData("Service", "annotations", "siit.dev/address", "a Service takes the annotation siit.dev/ipv4, or ")]
    [InlineData("Service", "labels", "siit.dev/ipv4", "did you mean the annotation siit.dev/ipv4 on a Service?")]
    [InlineData("Pod", "annotations", "siit.dev/edgerelay", "did you mean siit.dev/edge-relay?")]
    [InlineData("Pod", "annotations", "siit.dev/ipv4", "did you mean the annotation siit.dev/ipv4 on a Service?")]
    [InlineData("Pod", "labels", "siit.dev/clat", "did you mean the annotation siit.dev/clat on a Pod?")]
    [InlineData("Namespace", "labels", "siit.dev/trustd", "did you mean siit.dev/trusted?")]
    [InlineData("Namespace", "annotations", "siit.dev/trusted", "did you mean the label siit.dev/trusted on a Namespace?")]
    [InlineData("Node", "annotations", "siit.dev/routerid", "did you mean siit.dev/router-id?")]
    [InlineData("Mapping", "annotations", "siit.dev/balancing", "on a Service?")]
    [InlineData("Prefix", "labels", "siit.dev/default", "belong in its spec")]
    [InlineData("Domain", "annotations", "siit.dev/mtu", "belong in its spec")]
    public void An_unknown_or_misplaced_name_gets_a_warning_with_the_nearest_right_one(string kindName, string map, string key, string hint)
    {
        var kind = (ResourceKind)typeof(Kinds).GetField(kindName)!.GetValue(null)!;
        var name = kindName is "Service" or "Pod" or "Mapping" ? "shop/web" : "web";
        World.Put(kind, name, $"metadata: {{{map}: {{{key}: x}}}}");

        var warning = Assert.Single(Warnings());

        var uid = $"{World.Find(kind, name)!["metadata"]!["uid"]}";
        Assert.Equal((kind, name, uid, true), (warning.Kind, warning.About.Key, warning.About.Uid, warning.IsWarning));
        Assert.Equal(map == "labels" ? "UnknownLabel" : "UnknownAnnotation", warning.Reason);
        Assert.Contains($" {key} has no effect: ", warning.Message);
        Assert.Contains(hint, warning.Message);
    }

    [Fact]
    public void So_does_a_load_balancer_class()
    {
        World.Put(Kinds.Service, "shop/web", "spec: {type: LoadBalancer, loadBalancerClass: siit.dev/ip4}");

        var warning = Assert.Single(Warnings());

        Assert.Equal("UnknownLoadBalancerClass", warning.Reason);
        Assert.Equal("the loadBalancerClass siit.dev/ip4 has no effect: did you mean siit.dev/ipv4?", warning.Message);
    }

    [Fact]
    public void Right_names_the_names_of_others_and_what_the_controller_writes_get_none()
    {
        Namespace("shop", "siit.dev/trusted: 'true', notsiit.dev/trusted: x");
        World.Put(Kinds.Service, "shop/other", "spec: {type: LoadBalancer, loadBalancerClass: example.com/ip4}");
        World.Put(Kinds.Service, "shop/web", """
            metadata: {annotations: {siit.dev/ipv4: auto, siit.dev/balancing: Relay, siit.dev/translation-prefix: default}}
            spec: {type: LoadBalancer, loadBalancerClass: siit.dev/ipv4}
            """);
        StartRelays(1);
        World.Settle();

        Assert.Empty(Warnings());
    }

    [Fact]
    public void An_object_gets_only_a_few_however_many_it_has()
    {
        Pod("shop/web", null, string.Join(", ", Enumerable.Range(0, 500).Select(number => $"siit.dev/n{number}: x")));

        Assert.Equal(3, Warnings().Count);
    }

    [Fact]
    public void Every_name_that_the_sources_define_is_known() => Assert.Equal(
        Directory.GetFiles(Checkout.PathOf("src"), "*.cs", SearchOption.AllDirectories)
            .SelectMany(file => Regex.Matches(File.ReadAllText(file), """ = "(siit\.dev/[\w.-]+)";"""))
            .Select(match => match.Groups[1].Value).Distinct().Order(),
        UnknownNames.Known.Distinct().Order());

    private List<Notice> Warnings() =>
        [.. Plan.For(World.Snapshot()).Problems.Where(notice => notice.Reason.StartsWith("Unknown", StringComparison.Ordinal))];
}
