using System.Diagnostics;
using System.Text.Json.Nodes;
using Siit.TestKit;
using Siit.TestKit.Clusters;

namespace Siit.Benchmarks.Operator;

/// <summary>
/// A prefix whose nodes exist only as objects. The real controllers make and place its pods; this plays the kubelets, which call
/// them ready, and the agents, which report.
/// </summary>
internal sealed class SimulatedRelays : IDisposable
{
    private const string Name = "simulated";
    private const string Prefix = $"{ApiServer.Siit}/translationprefixes/{Name}";
    private const string Pods = $"api/v1/namespaces/{SiitRelease.Namespace}/pods";
    private const string Reports = $"{ApiServer.Siit}/namespaces/{SiitRelease.Namespace}/relayreports";
    private const string Mapping = $"{ChangeProbe.Mappings}/{Name}";

    private readonly ApiServer api;
    private List<JsonNode> pods = [];

    public SimulatedRelays(ApiServer api, int count)
    {
        this.api = api;
        for (var number = 0; number < count; number++)
            api.Create("api/v1/nodes", Node($"{Name}-{number}"));
        api.Create($"{ApiServer.Siit}/translationprefixes", "TranslationPrefix", Name, JsonNode.Parse($$"""
            {"ipv4Pools": ["198.51.100.0/24"],
             "borderRelay": {"nodeSelector": {"{{Name}}": "true"}, "tolerations": [{"operator": "Exists"}]} }
            """)!);

        Kubectl.Poll(
            () => (pods = [.. api.Get($"{Pods}?labelSelector=siit.dev/instance={Name}&fieldSelector=spec.nodeName!=").Items("items")])
                .Count == count,
            () => $"{count} pods to be placed, not {pods.Count}");
        pods.ForEach(Start);
        Kubectl.Poll(() => api.Get(Prefix).Text("status.relays") == $"{count}/{count}", () => $"{count} relays in {api.Get(Prefix)}");
    }

    /// <summary>Makes a mapping that every relay then reports. Returns the time from the last report until it is ready.</summary>
    public TimeSpan TimeOneChange()
    {
        api.Create(ChangeProbe.Mappings, "ExplicitAddressMapping", Name, new { translationPrefix = Name, ipv6 = "2001:db8:12:36::1" });
        var revision = long.Parse(Wait.For(() => api.Get(Mapping).Text("status.revision"), "a revision"));
        Parallel.ForEach(pods.Skip(1), new() { MaxDegreeOfParallelism = 8 }, Report);
        if (IsReady())
            throw new InvalidOperationException("The mapping is ready before every relay has it");

        Report(pods[0]);
        var clock = Stopwatch.StartNew();
        while (!IsReady())
        {
            if (clock.Elapsed > Wait.Deadline)
                throw new TimeoutException($"Never ready: {api.Get(Mapping)}");
            Thread.Sleep(5);
        }
        var taken = clock.Elapsed;
        api.Delete(Mapping);
        return taken;

        void Report(JsonNode pod) => api.Merge($"{Reports}/{pod.Text("metadata.name")}", new { report = new { revision } });

        bool IsReady() => api.Get(Mapping).Condition("Ready").Text("status") == "True";
    }

    public void Dispose()
    {
        api.Delete(Prefix);
        api.Delete($"api/v1/nodes?labelSelector={Name}");
    }

    // The taint keeps the real prefix's pods away.
    private static JsonNode Node(string name) => JsonNode.Parse($$"""
        {"metadata": {"name": "{{name}}", "labels": {"{{Name}}": "true", "kubernetes.io/os": "linux"} },
         "spec": {"taints": [{"key": "{{Name}}", "effect": "NoSchedule"}]},
         "status": {"allocatable": {"cpu": "4", "memory": "8Gi", "pods": "10"},
                    "conditions": [{"type": "Ready", "status": "True", "lastHeartbeatTime": "{{DateTime.UtcNow:s}}Z"}]} }
        """)!;

    private void Start(JsonNode pod)
    {
        var name = pod.Text("metadata.name");
        api.Merge($"{Pods}/{name}/status",
            new { status = new { phase = "Running", conditions = new[] { new { type = "Ready", status = "True" } } } });
        api.Create(Reports, new
        {
            apiVersion = "siit.dev/v1alpha1",
            kind = "RelayReport",
            metadata = new
            {
                name,
                ownerReferences = new[] { new { apiVersion = "v1", kind = "Pod", name, uid = pod.Text("metadata.uid") } },
            },
            report = new { instance = Name, node = pod.Text("spec.nodeName"), ready = true, announcing = true, generation = 1 },
        });
    }
}
