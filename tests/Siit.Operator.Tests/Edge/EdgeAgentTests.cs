using System.Text.Json.Nodes;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Edge;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;

namespace Siit.Operator.Tests.Edge;

/// <summary>The agent and the plugin as processes, on pods that are network namespaces.</summary>
public sealed class EdgeAgentTests : IDisposable
{
    private const string IPv4 = "192.0.2.10", Relayed = "siit.dev/edge-relay: ftp";

    private readonly DataCentre lab = new(routers: true);
    private readonly EdgeNode node;

    public EdgeAgentTests()
    {
        node = new EdgeNode(lab.Router6);
        node.Map("ftp", IPv4);
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Every_command_passes_in_every_version_and_a_deleted_pod_is_let_go()
    {
        var agent = node.StartAgent();
        var pod = node.Schedule("ftp", Relayed);
        foreach (var version in (string[])["0.3.1", "0.4.0", "1.0.0", "1.1.0"])
        {
            var runtime = node.Runtime with { Version = version, ShowsAnnotations = version != "0.4.0" };
            Assert.Contains(
                version, JsonNode.Parse(runtime.Call("VERSION").Checked()).Items("supportedVersions").Select(each => $"{each}"));
            Assert.Equal("", runtime.Call("STATUS").Checked());

            Assert.True(JsonNode.DeepEquals(runtime.ResultFor(pod), JsonNode.Parse(runtime.Call("ADD", pod).Checked())));
            Wait.Until(() => runtime.ShowsAnnotations || pod.IPv4 == IPv4, "a relay that the plugin waits only briefly for");
            Assert.Equal("", runtime.Call("CHECK", pod).Checked() + runtime.Call("GC", null, pod.ContainerId).Checked());
            Assert.Equal(IPv4, pod.IPv4);

            Assert.Equal("", (version == "1.1.0" ? runtime.Call("GC") : runtime.Call("DEL", pod)).Checked());
            WaitForIPv4(pod, "");
            Assert.Equal("", runtime.Call("DEL", pod).Checked());
        }

        node.Runtime.Call("ADD", pod).Checked();
        Assert.NotEqual(0, HeldBy(agent));
        node.Api.Delete("pods", pod.Name);
        Wait.Until(() => HeldBy(agent) == 0, "the agent to close the pod's namespace and device");
        Assert.Empty(node.Scrape().Series("siit_packets_total"));
    }

    [Fact]
    public void No_pod_can_take_or_change_the_ipv4_identity_of_another()
    {
        node.StartAgent();
        var owner = StartOwner();
        var outside = new EchoServer(lab.Client, DataCentre.ClientIPv4);

        var unselected = node.Schedule("thief", Relayed);
        Assert.Contains("mapping ftp does not select this pod", Refusal(unselected));
        Assert.Contains("does not select", node.WaitForEvent(unselected, "EdgeRelayFailed"));

        // From another namespace, with the right label and the mapping's full name, having started unannotated.
        var foreigner = node.Run(node.Schedule("ftp", "siit.dev/edge-relay: shop/ftp", "other"));
        Assert.Contains("there is no ExplicitAddressMapping", node.WaitForEvent(foreigner, "EdgeRelayFailed"));

        // A stale status shows the owner's address for a pod that wants a CLAT, and a late DEL has the owner's name.
        var stale = node.Run(node.Schedule("other", "siit.dev/clat: 64:ff9b::/96") with { Address = owner.Address });
        node.Runtime.Call("DEL", unselected with { Name = owner.Name, Uid = owner.Uid }).Checked();

        // A pod that the selector matches as well has the address locally, and the network does not take it for the owner.
        var twin = node.Schedule("ftp", Relayed);
        node.Runtime.Call("ADD", twin).Checked();
        Assert.Contains($"pod {owner.Name} holds mapping ftp", node.WaitForEvent(twin, "EdgeRelayLimited"));
        var socket = twin.Host.ConnectUdp(DataCentre.ClientIPv4);
        socket.Send([1]);
        Assert.Equal(System.Net.Sockets.SocketError.HostUnreachable, socket.ReceiveError());

        Assert.Equal(["", "", "", IPv4], new[] { unselected, foreigner, stale, owner }.Select(pod => pod.IPv4));
        owner.Host.ConnectTcp(DataCentre.ClientIPv4).Echo();
        Assert.Equal([IPv4], outside.Peers);

        node.Publish(owner with { App = "relabelled" });
        WaitForIPv4(owner, "");
    }

    [Fact]
    public void A_pod_may_name_1024_peers_and_no_more()
    {
        node.StartAgent();

        Assert.Contains("names more than 1024 mappings", Refusal(WithPeers(1025)));
        node.Runtime.Call("ADD", WithPeers(1024)).Checked();

        LabPod WithPeers(int count) =>
            node.Schedule("ftp", $"{Relayed}\nsiit.dev/edge-peers: {string.Join(',', Enumerable.Range(0, count))}");
    }

    [Fact]
    public void A_restart_breaks_no_connection_and_catches_up_and_a_farewell_leaves_only_the_plugin()
    {
        var agent = node.StartAgent();
        var (owner, clat) = (StartOwner(), node.Run(node.Schedule("other", "siit.dev/clat: 64:ff9b::/96")));
        WaitForIPv4(clat, "192.0.0.4");
        _ = new EchoServer(owner.Host, "0.0.0.0");
        var connection = lab.Client.ConnectTcp(IPv4);

        agent.Send(Signal.Terminate);
        agent.WaitForExit().Checked();
        Assert.Contains("siit", File.ReadAllText(node.Conflist));
        connection.Echo(100_000);
        node.Publish(clat with { Annotation = null });

        // The primary rewrites its file, and so a pod starts without the plugin.
        File.WriteAllText(node.Conflist, EdgeNode.PrimaryConflist);
        node.Map("late", "192.0.2.11");
        var missed = node.Run(node.Schedule("late", "siit.dev/edge-relay: late"));
        agent = node.StartAgent();

        Assert.Equal([IPv4, "", "192.0.2.11"], new[] { owner, clat, missed }.Select(pod => pod.IPv4));
        connection.Echo(100_000);
        lab.Client.Sh($"ping -n -c 1 -w 50 {IPv4}");

        node.Api.Delete("daemonsets", "siit-edge");
        agent.Send(Signal.Terminate);
        agent.WaitForExit().Checked();
        Assert.Equal(EdgeNode.PrimaryConflist, File.ReadAllText(node.Conflist));
        Assert.True(File.Exists(node.Plugin));
        Assert.Equal(("", ""), (owner.IPv4, owner.Host.Sh("nft list ruleset")));
    }

    [Fact]
    public void After_a_farewell_pods_pass_CHECK_and_DEL_by_the_list_that_CRI_O_cached()
    {
        var agent = node.StartAgent();
        CachingRuntime crio = new(node);
        LabPod[] pods = [node.Schedule("ftp", Relayed), node.Schedule("web")];
        foreach (var pod in pods)
            crio.Add(pod);
        Assert.Equal(IPv4, pods[0].IPv4);

        node.Api.Delete("daemonsets", "siit-edge");
        agent.Send(Signal.Terminate);
        agent.WaitForExit().Checked();

        Assert.Equal(EdgeNode.PrimaryConflist, File.ReadAllText(node.Conflist));
        Assert.All(pods, pod => Assert.Equal("", crio.CallFromCache("CHECK", pod) + crio.CallFromCache("DEL", pod)));
    }

    [Fact]
    public void Ordinary_pods_start_and_stop_with_the_api_server_or_the_agent_down()
    {
        var agent = node.StartAgent();
        node.Api.Dispose();
        var (ordinary, annotated) = (node.Schedule("web"), node.Schedule("ftp", Relayed));

        StartAndStop(node.Runtime with { ShowsAnnotations = false });
        agent.Send(Signal.Stop);
        StartAndStop(node.Runtime);
        (node.Runtime with { ShowsAnnotations = false }).Call("ADD", ordinary).Checked();
        agent.Send(Signal.Kill);
        agent.WaitForExit();
        StartAndStop(node.Runtime with { ShowsAnnotations = false });

        Assert.Contains("edge agent does not answer", Refusal(annotated));
        node.Runtime.Call("DEL", annotated).Checked();

        void StartAndStop(CniRuntime runtime)
        {
            Assert.True(
                JsonNode.DeepEquals(runtime.ResultFor(ordinary), JsonNode.Parse(runtime.Call("ADD", ordinary).Checked())));
            Assert.Equal("", runtime.Call("STATUS").Checked() + runtime.Call("DEL", ordinary).Checked());
        }
    }

    private static void WaitForIPv4(LabPod pod, string expected) =>
        Wait.Until(() => pod.IPv4 == expected, () => $"{pod.Name} to have \"{expected}\" and not \"{pod.IPv4}\"");

    /// <summary>Its descriptors for network namespaces and TUN devices.</summary>
    private static int HeldBy(ChildProcess agent) =>
        ChildProcess.Run("ls", "-l", $"/proc/{agent.Id}/fd")
            .Output.Split('\n').Count(line => line.Contains("net:[") || line.Contains("net/tun"));

    private string Refusal(LabPod pod)
    {
        var result = node.Runtime.Call("ADD", pod);
        Assert.Equal((1, "11"), (result.ExitCode, JsonNode.Parse(result.Output).Text("code")));
        return result.Output;
    }

    private LabPod StartOwner()
    {
        var pod = node.Schedule("ftp", Relayed);
        node.Runtime.Call("ADD", pod).Checked();
        Assert.Equal(IPv4, pod.IPv4);
        node.Map("ftp", IPv4, node.Run(pod));
        RelayProcess.Start(lab.Border, DataCentre.Manifests() + Manifest.Mapping("ftp", IPv4, pod.Address));
        return pod;
    }
}
