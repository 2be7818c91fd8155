using System.Net.Sockets;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;

namespace Siit.Relay.Tests.Edge;

/// <summary>A data centre whose IPv6 router is also the node of a pod, which the mapping "app" points at.</summary>
public abstract class EdgeLab : IDisposable
{
    protected const string Device = "siit_edge";
    protected const string AppIPv4 = "192.0.2.10", AppIPv6 = "2001:db8:12:a::1", AppInPrefix = "2001:db8:46::c000:20a";

    protected static readonly string Prefix =
        Manifest.Prefix("default", $"prefix: {DataCentre.Prefix}", $"ipv4Pools: [{DataCentre.Pool}]");
    protected static readonly string App = Manifest.Mapping("app", AppIPv4, AppIPv6);

    protected EdgeLab()
    {
        Pods = new(Node);
        Pod = Pods.Add("pod", AppIPv6);
    }

    protected DataCentre Lab { get; } = new(routers: true);

    protected Host Client => Lab.Client;

    protected Host Node => Lab.Router6;

    protected PodNetwork Pods { get; }

    protected Host Pod { get; }

    public void Dispose()
    {
        Lab.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static RelayProcess StartEdge(Host host, string mappings, params string[] flags) =>
        LaunchEdge(host, mappings, flags).WaitUntilReady();

    protected static RelayProcess LaunchEdge(Host host, string mappings, params string[] flags) =>
        RelayProcess.LaunchEdge(host, RelayProcess.Save(host, Prefix + mappings), flags);

    protected static string[] IPv4AddressesOf(Host host) =>
    [
        .. host.Netlink.Addresses.List().Where(each => each.Address.AddressFamily == AddressFamily.InterNetwork)
            .Select(each => $"{each.Address}").Where(address => address != "127.0.0.1").Order(),
    ];

    protected RelayProcess StartBorder(string mappings) => RelayProcess.Start(Lab.Border, Prefix + mappings);

    /// <summary>Starts both relays for "app", and returns the pod's.</summary>
    protected RelayProcess StartRelays()
    {
        var edge = LaunchEdge(Pod, App, "--mapping", "app");
        StartBorder(App);
        return edge.WaitUntilReady();
    }
}
