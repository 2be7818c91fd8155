using System.Net;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;

namespace Siit.TestKit.Edge;

/// <summary>A host with the real edge agent and plugin. The test plays the kubelet and the controller.</summary>
public sealed class EdgeNode
{
    public const string PrimaryConflist = """{ "cniVersion": "1.0.0", "name": "pods", "plugins": [ { "type": "ptp" } ] }""";

    private const string Listen = "[::1]:9465";

    private readonly Host host;
    private readonly PodNetwork network;
    private readonly string folder;
    private int pods, processes;

    public EdgeNode(Host host)
    {
        (this.host, network, folder) = (host, new PodNetwork(host), host.Lab.Folder);
        foreach (var name in (string[])["bin", "net.d", "proc"])
            Directory.CreateDirectory($"{folder}/{name}");
        File.WriteAllText(Conflist, PrimaryConflist);
        Runtime = new CniRuntime($"{folder}/agent.sock");
        Api = host.Lab.Own(new StandInApi(host));
        File.WriteAllText($"{folder}/kubeconfig", Api.Kubeconfig);
        Api.Put("nodes", new { metadata = new { name = "node" } });
        Api.Put("daemonsets", new { metadata = new { name = "siit-edge" } });
        Api.Put("translationprefixes", new
        {
            metadata = new { name = "default" },
            status = new
            {
                acceptedGeneration = 1,
                acceptedSpec = new { prefix = DataCentre.Prefix, edgeRelay = new { enabled = true } },
            },
        });
    }

    public StandInApi Api { get; }

    public CniRuntime Runtime { get; }

    public string Conflist => $"{folder}/net.d/10-pods.conflist";

    public string Plugin => $"{folder}/bin/siit";

    /// <summary>Returns when the agent is ready and has joined the chain.</summary>
    public ChildProcess StartAgent()
    {
        var agent = host.Spawn(
            [
                Path.Join(Path.GetDirectoryName(Product.Siit), "siit-operator"), "edge-agent",
                $"--kubeconfig={folder}/kubeconfig", $"--cni-bin-dir={folder}/bin", $"--cni-conf-dir={folder}/net.d",
                $"--plugin={PluginSource()}", $"--plugin-verdict={folder}/verdict", $"--socket={Runtime.Socket}",
                $"--proc-root={folder}/proc", $"--listen={Listen}",
            ],
            new Dictionary<string, string>
            {
                ["POD_NAMESPACE"] = "siit",
                ["POD_NAME"] = "agent",
                ["POD_UID"] = "1",
                ["NODE_NAME"] = "node",
            });
        agent.WaitUntil(
            () => host.HttpGet($"http://{Listen}/readyz")?.Status == HttpStatusCode.OK &&
                Scrape().Sum("siit_edge_cni_chained") == 1,
            "the edge agent to be ready");
        return agent;
    }

    public Metrics Scrape() => new(host.HttpGet($"http://{Listen}/metrics")!.Body);

    /// <summary>Publishes an accepted mapping in the namespace "shop", for the pods labelled app=NAME.</summary>
    public void Map(string name, string ipv4, LabPod? holder = null) => Api.Put("explicitaddressmappings", new
    {
        metadata = new { name, @namespace = "shop" },
        spec = new { podSelector = new { matchLabels = new { app = name } } },
        status = new { translationPrefix = "default", ipv4, ipv6 = holder?.Address, pod = holder?.Name },
    });

    /// <summary>A pod that the API server knows and the primary plugin has wired, with nothing running in it yet.</summary>
    public LabPod Schedule(string app, string? annotation = null, string @namespace = "shop")
    {
        var address = $"2001:db8:12:a::{++pods:x}";
        return Publish(new LabPod(network.Add($"pod{pods}", address), address, app, annotation) { Namespace = @namespace },
            isRunning: false);
    }

    /// <summary>Gives the pod a process, as /proc shows one, and reports its address.</summary>
    public LabPod Run(LabPod pod)
    {
        var process = Directory.CreateDirectory($"{folder}/proc/{++processes}/ns").Parent!.FullName;
        File.CreateSymbolicLink($"{process}/ns/net", pod.Host.Namespace.Path);
        File.WriteAllText($"{process}/cgroup", $"0::/kubepods/besteffort/pod{pod.Uid}/{pod.ContainerId}\n");
        return Publish(pod);
    }

    public LabPod Publish(LabPod pod, bool isRunning = true)
    {
        Api.Put("pods", new
        {
            metadata = new
            {
                name = pod.Name,
                @namespace = pod.Namespace,
                uid = pod.Uid,
                labels = new { app = pod.App },
                annotations = pod.Annotations,
            },
            status = new { podIPs = isRunning ? new[] { new { ip = pod.Address } } : [] },
        });
        return pod;
    }

    /// <summary>Returns the message of the pod's first event with this reason.</summary>
    public string WaitForEvent(LabPod pod, string reason) => Wait.For(
        () => Api.Events.FirstOrDefault(each => each.Text("involvedObject.uid") == pod.Uid && each.Text("reason") == reason)
            .Text("message"),
        $"{reason} on {pod.Name}");

    // The JIT build is not one file, so a script that calls it is installed in its place.
    private string PluginSource()
    {
        if (!File.Exists($"{Product.Siit}.dll"))
            return Product.Siit;

        File.WriteAllText($"{folder}/plugin", $"#!/bin/sh\nexec '{Product.Siit}'\n");
        return $"{folder}/plugin";
    }
}
