using System.Net;
using k8s.Models;
using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Operator.Controller.Edge;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Kubernetes;
using Siit.Relay.Edge.Pods;
using Siit.TestKit.Edge;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Kernel.Tests.Supported.Containers;

/// <summary>The pods that the controller makes, under containerd on cgroup v2, confined by seccomp and AppArmor.</summary>
public sealed class ContainerTests : IDisposable
{
    private const string PodIPv4 = "192.0.2.10";

    private readonly DataCentre lab = new();
    private readonly EdgeNode node;
    private readonly Containerd runtime;
    private readonly JudgedPrefix prefix;

    public ContainerTests()
    {
        node = new(lab.Border);
        runtime = lab.Own(new Containerd(lab.Border, node.Api.Kubeconfig));
        CniSpec folders = new() { BinDir = Path.GetDirectoryName(node.Plugin), ConfDir = Path.GetDirectoryName(node.Conflist) };
        TranslationPrefixSpec spec = new() { Prefix = Prefix, EdgeRelay = new() { Enabled = true, Cni = folders } };
        prefix = new(
            new(new("", "default", "1"), default, 1, spec, new()),
            ConditionState.True("Accepted", ""),
            new(spec, 1, PrefixRules.Judge(spec).Value!));
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_Border_Relay_has_its_fast_path_which_outlives_the_container()
    {
        lab.Border.SetSysctl("net/ipv4/ip_forward", "0");
        node.Api.Put("explicitaddressmappings", new
        {
            metadata = new { name = "web", @namespace = "shop" },
            status = new { translationPrefix = "default", ipv4 = ServerIPv4, ipv6 = ServerIPv6 },
        });
        _ = new EchoServer(lab.Server, ServerIPv6);
        var pod = RelayPod.For(prefix.BorderRelays, new("siit", "siit"), slot: 0);
        Assert.Equal(Privileges.OfRelayPod, pod.Containers[0].SecurityContext.Capabilities.Add);

        var relay = StartAgent(pod);

        Assert.Equal(1, Scrape().Value("siit_fast_path_active"));
        lab.Client.Sh($"ping -n -c 1 -w 50 {ServerIPv4}");
        var connection = lab.Client.ConnectTcp(ServerIPv4);
        relay.Stop(Signal.Kill);
        connection.Echo(200_000);
    }

    [Fact]
    public void A_Border_Relay_pins_its_flow_table_in_the_nodes_bpffs_for_the_next_container()
    {
        Guest.Sh("mountpoint -q /sys/fs/bpf || mount -t bpf -o mode=700 bpf /sys/fs/bpf");
        var previous = new { pod = "old", ipv6 = "2001:db8:12:34::2" };
        node.Api.Put("explicitaddressmappings", new
        {
            metadata = new { name = "web", @namespace = "shop" },
            status = new { translationPrefix = "default", ipv4 = ServerIPv4, ipv6 = ServerIPv6, previous },
        });
        _ = new EchoServer(lab.Server, ServerIPv6);
        var pod = RelayPod.For(prefix.BorderRelays, new("siit", "siit"), slot: 0);
        var relay = StartAgent(pod);
        var connection = lab.Client.ConnectTcp(ServerIPv4);

        relay.Stop(Signal.Kill);
        StartAgent(pod);

        // Without its entry, the connection would go to the predecessor.
        connection.Echo();
    }

    [Fact]
    public void The_edge_agent_finds_running_pods_after_a_restart_and_tells_of_those_that_AppArmor_hides()
    {
        var pod = RelayPod.For(EdgeAgents.For([prefix])!, new("siit", "siit"), slot: 0);
        var agent = StartAgent(pod);
        agent.Client.WaitUntil(() => Scrape().Sum("siit_edge_cni_chained") == 1, "the plugin to be chained");
        var (ordinary, hidden) = (StartPod("ftp", PodIPv4, isConfined: true), StartPod("sip", "192.0.2.11", isConfined: false));
        RelayProcess.Start(lab.Border, Manifests().Replace(ServerIPv4, PodIPv4).Replace(ServerIPv6, ordinary.Address), "--listen", "[::1]:9470");
        _ = new EchoServer(ordinary.Host, PodIPv4);
        var connection = lab.Client.ConnectTcp(PodIPv4);

        agent.Stop(Signal.Kill);
        StartAgent(pod);

        // Only the agent's workers translate a ping.
        Assert.Equal(1, Scrape().Value("siit_fast_path_active"));
        lab.Client.Sh($"ping -n -c 1 -w 50 {PodIPv4}");
        connection.Echo(200_000);
        Assert.Contains("AppArmor", node.WaitForEvent(hidden, "EdgeRelayFailed"));
    }

    private LabPod StartPod(string app, string ipv4, bool isConfined)
    {
        var pod = node.Schedule(app, $"siit.dev/edge-relay: {app}");
        node.Map(app, ipv4, pod);
        runtime.RunIdle(pod, isConfined: false);
        new CniRuntime(AgentProtocol.DefaultSocket).Call("ADD", pod).Checked();
        runtime.RunIdle(pod, isConfined);
        Assert.Equal(ipv4, pod.IPv4);
        return node.Publish(pod);
    }

    private Container StartAgent(V1PodSpec pod)
    {
        foreach (var first in pod.InitContainers ?? [])
            runtime.Run(pod, first).Client.WaitForExit().Checked();

        var agent = runtime.Run(pod, pod.Containers[0]);
        agent.Client.WaitUntil(() => lab.Border.HttpGet("http://[::1]:9464/readyz")?.Status == HttpStatusCode.OK, "the agent to be ready");
        Assert.Equal($"{Containerd.DefaultProfile} (enforce)", agent.Profile);
        Assert.Contains("Seccomp:\t2", agent.Status);
        Assert.StartsWith("0::/kubepods/", File.ReadAllText($"/proc/{agent.ProcessId}/cgroup"));
        return agent;
    }

    private Metrics Scrape() => new(lab.Border.HttpGet("http://[::1]:9464/metrics")!.Body);
}
