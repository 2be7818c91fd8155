using System.Text.Json;
using System.Text.Json.Nodes;
using Siit.Operator.Agents.Border;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Operator.Tests.Planning;
using Siit.TestKit;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Contracts;

/// <summary>What an upgrade finds in a cluster. tests/compatibility/README.md has the rules.</summary>
public sealed class StoredObjectTests : WorldTest
{
    private static readonly IReadOnlyList<JsonNode> Stored = Yaml.Documents(Checkout.Read("tests/compatibility/v1alpha1/stored.yaml"));

    [Fact]
    public void An_agent_programs_them_before_any_controller_has_run()
    {
        var table = LiveTable.Of(
            LivePrefix.From(All(Kinds.Prefix).Single().ToElement())!,
            [.. All(Kinds.Mapping).Select(mapping => LiveMapping.From(mapping.ToElement(), "stored")!)]);

        Assert.Equal(["shop/service", "shop/pod", "shop/network", "shop/allocated"], table.Entries.Select(entry => entry.Name));
        Assert.Equal("2001:db8:48::/96", $"{table.Table.Settings.Prefix}");
    }

    [Fact]
    public void The_controller_keeps_every_address_pod_and_revision()
    {
        Pod("shop/older", "2001:db8:100:1::7");
        Pod("shop/web-6f9d9f4647-j9jk4", "2001:db8:100:1::8");
        Pod("shop/endpoint", "2001:db8:100:1::9", "app: api", spec: "nodeName: node1");
        World.Put(Kinds.Service, "shop/web", "spec: {clusterIP: '2001:db8:200::50', externalTrafficPolicy: Local, ports: [{port: 80}]}");
        World.Put(Kinds.EndpointSlice, "shop/web-1", """
            metadata: {labels: {kubernetes.io/service-name: web}}
            addressType: IPv6
            ports: [{port: 8080}]
            endpoints: [{addresses: ['2001:db8:100:1::9'], nodeName: node1}]
            """);
        foreach (var kind in (ResourceKind[])[Kinds.Prefix, Kinds.Mapping])
            All(kind).ForEach(item => World.Put(kind, item.ToElement().Id().Key, item));

        Assert.Equal("Accepted", Reason(SettledPrefix("stored"), "Accepted"));
        Assert.All(All(Kinds.Mapping), item => Assert.Equal(Entry(item), Entry(Settled(item.ToElement().Id().Key))));

        static string Entry(JsonNode mapping) =>
            string.Join(' ', ((string[])["ipv4", "ipv6", "pod", "revision"]).Select(field => mapping.Text($"status.{field}")));
    }

    [Fact]
    public void Every_field_of_a_report_is_still_read()
    {
        var stored = All(Kinds.Report).Single();

        var read = JsonSerializer.SerializeToNode(ReportResource.From(stored.ToElement()).Report, Json.Options);

        Assert.All(stored["report"]!.AsObject(), field => Assert.Equal($"{field.Value}", read.Text(field.Key)));
    }

    private static List<JsonNode> All(ResourceKind kind) => [.. Stored.Where(item => item.Text("kind") == kind.Kind)];
}
