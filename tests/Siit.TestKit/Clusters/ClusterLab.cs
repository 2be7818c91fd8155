using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;

namespace Siit.TestKit.Clusters;

/// <summary>The networks of a running cluster, as hosts. Disposing of it ends what was started on them, not the cluster.</summary>
public sealed class ClusterLab : Lab
{
    public ClusterLab()
    {
        Client = Named("client");
        Router = Named("router");
        Switch = Named("switch");
        ControlPlane = Named("cp");
        Nodes = TestCluster.Nodes.ToDictionary(node => node, Named);
    }

    /// <summary>Has only <see cref="DataCentre.ClientIPv4"/>.</summary>
    public Host Client { get; }

    /// <summary>Its links are "outside", to the client, and "eth0", on the nodes' LAN.</summary>
    public Host Router { get; }

    /// <summary>Has a port named after each host on the LAN.</summary>
    public Host Switch { get; }

    /// <summary>Reaches the API server, the nodes and the pods.</summary>
    public Host ControlPlane { get; }

    public IReadOnlyDictionary<string, Host> Nodes { get; }

    /// <summary>Has the router send an IPv4 or IPv6 network to these nodes, by ECMP if there are several.</summary>
    public void Route(string network, params IEnumerable<string> nodes) => Router.Sh($"ip route replace {network} " +
        string.Join(' ', nodes.Select(node => $"nexthop via inet6 {TestCluster.AddressOf(node)} dev eth0")));

    /// <summary>The client's view of a web server: its page, or null if none comes soon.</summary>
    public string? Fetch(string ipv4) =>
        Client.Run("curl", "--silent", "--fail", "--noproxy", "*", "--max-time", "3", $"http://{ipv4}:{WebServer.Port}/")
            is { ExitCode: 0 } page ? page.Output.Trim() : null;

    /// <summary>Waits until the page of this pod is what the client gets.</summary>
    public void WaitForPage(string ipv4, Pod pod) => Wait.Until(() => Fetch(ipv4) == pod.Name, $"{pod.Name} at {ipv4}");

    public Metrics Scrape(Pod pod) => new(Wait.For(() => ControlPlane.HttpGet($"http://{pod.MetricsEndpoint}/metrics"),
        $"the metrics of {pod.Name}").Body);

    /// <summary>The network of a pod, for sockets and tools that its image lacks.</summary>
    public Host HostOf(Pod pod) => AdoptHost(pod.Name, PathOnNode(pod.Node, NamespaceFileOf(pod)));

    private static string NamespaceFileOf(Pod pod) => TestCluster.Exec(pod.Node, "sh", "-c", """
        for file in /run/netns/cni-*; do
          if nsenter --net="$file" ip -o address | grep -qF " $0/"; then echo "$file"; exit; fi
        done
        exit 1
        """, pod.Address!).Checked().Trim();

    private static string PathOnNode(string node, string path) => ClusterScript.Run("root", node).Checked().Trim() + path;

    private Host Named(string name) => AdoptHost(name, $"/run/netns/{ClusterScript.Name}-{name}");
}
