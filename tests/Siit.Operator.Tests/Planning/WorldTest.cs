using System.Text.Json.Nodes;
using Siit.Operator.Agents.Border;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

/// <summary>Starts with the prefix "default", and no relay. Specs are the inside of a YAML flow mapping.</summary>
public abstract class WorldTest
{
    protected const string UsualPrefix = "prefix: '2001:db8:46::/96', ipv4Pools: [192.0.2.0/24]";
    protected const string RelaysKey = $"{World.OwnNamespace}/siit-relay-default";

    protected WorldTest() => Prefix(UsualPrefix);

    private protected World World { get; } = new();

    protected void Prefix(string spec, string name = "default") => World.Put(Kinds.Prefix, name, $"spec: {{{spec}}}");

    protected void Mapping(string key, string spec) => World.Put(Kinds.Mapping, key, $"spec: {{{spec}}}");

    protected void Namespace(string name, string labels) => World.Put(Kinds.Namespace, name, $"metadata: {{labels: {{{labels}}}}}");

    protected void Pod(string key, string? address, string labels = "app: web", bool ready = true, string spec = "") =>
        World.Put(Kinds.Pod, key, $$"""
            metadata: {labels: { {{labels}} } }
            spec: { {{spec}} }
            status:
              phase: Running
              podIPs: [{{(address is null ? "" : $"{{ip: '{address}'}}")}}]
              conditions: [{type: Ready, status: "{{ready}}"}]
            """);

    protected void StartDeleting(string pod, int graceSeconds = 0) =>
        World.Put(Kinds.Pod, pod, $"metadata: {{deletionTimestamp: '{World.Now.AddSeconds(graceSeconds):O}'}}");

    /// <summary>The mapping, once the controller has nothing more to write.</summary>
    protected JsonNode Settled(string mapping)
    {
        World.Settle();
        return World.Find(Kinds.Mapping, mapping)!;
    }

    protected JsonNode SettledPrefix(string name = "default")
    {
        World.Settle();
        return World.Find(Kinds.Prefix, name)!;
    }

    protected static string? Reason(JsonNode item, string type) => item.Condition(type).Text("reason");

    protected void AssertHolds(string mapping, string ipv4, string? ipv6)
    {
        var item = Settled(mapping);
        Assert.Equal(("Accepted", ipv4, ipv6), (Reason(item, "Accepted"), item.Text("status.ipv4"), item.Text("status.ipv6")));
    }

    protected void AssertRefused(string mapping, string reason, string cause = "")
    {
        var item = Settled(mapping);
        Assert.Equal((reason, reason, null), (Reason(item, "Accepted"), Reason(item, "Ready"), item.Text("status.ipv6")));
        Assert.Contains(cause, item.Condition("Accepted").Text("message"));
    }

    /// <summary>Does what Kubernetes and the agents would: node1 and so on each get a ready relay with the present table.</summary>
    protected void StartRelays(int count)
    {
        World.Settle();
        World.Put(Kinds.DaemonSet, RelaysKey,
            $"status: {{observedGeneration: 99, desiredNumberScheduled: {count}, updatedNumberScheduled: {count}}}");
        foreach (var number in Enumerable.Range(1, count))
            RelayPod(number, World.Options.Image);
        Report(Enumerable.Range(1, count));
    }

    protected void RelayPod(int number, string image)
    {
        var labels = World.Find(Kinds.DaemonSet, RelaysKey).At("spec.template.metadata.labels")!.ToJsonString()[1..^1];
        Pod(RelayKey(number), null, labels, spec: $"hostNetwork: true, nodeName: node{number}, containers: [{{image: '{image}'}}]");
    }

    protected static string RelayKey(int number) => $"{World.OwnNamespace}/relay{number}";

    /// <summary>These relays take what has been written, and say so.</summary>
    protected void Report(params IEnumerable<int> relays)
    {
        var table = AgentsTable();
        foreach (var number in relays)
        {
            World.Put(Kinds.Report, RelayKey(number), $$"""
                report: {ready: true, announcing: true, generation: {{table.Prefix.Generation}}, revision: {{table.Revision}},
                  digest: "{{table.Digest}}", features: [{{string.Join(", ", RelayFeatures.OfThisRelease)}}]}
                """);
        }
    }

    private protected LiveTable AgentsTable() => LiveTable.Of(
        LivePrefix.From(World.Find(Kinds.Prefix, "default")!.ToElement())!,
        [
            .. World.All(Kinds.Mapping, MappingResource.From)
                .Select(mapping => LiveMapping.From(World.Find(Kinds.Mapping, mapping.Id.Key)!.ToElement(), "default"))
                .OfType<LiveMapping>(),
        ]);

    private protected static int CountOf(ResourceKind kind, IEnumerable<Write> writes) => writes.Count(write => write.Kind == kind);
}
