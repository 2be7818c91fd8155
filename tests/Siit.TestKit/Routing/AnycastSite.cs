using Siit.TestKit.Labs;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.TestKit.Routing;

/// <summary>
/// A router between <see cref="DataCentre"/>'s client and server, with nodes for relays on a LAN beside it. The nodes have
/// no IPv4 address and a strict reverse path filter. The router starts with no route to them.
/// </summary>
public sealed class AnycastSite : Lab
{
    public const string RouterAddress = "2001:db8:0:1::fe";

    /// <summary>The link of the router and of each node to the LAN.</summary>
    public const string Lan = "switch";

    private readonly Host lan;

    public AnycastSite(int nodes)
    {
        (Client, Router, Server, lan) = (AddHost("client"), AddRouter("router"), AddHost("server"), AddHost(Lan));
        Attach(Client, $"{ClientIPv4}/24", Router, $"{BorderIPv4}/24");
        Attach(Server, $"{ServerIPv6}/64", Router, $"{BorderIPv6}/64");
        Router.SetSysctl("net/ipv4/fib_multipath_hash_policy", "1");
        Router.SetSysctl("net/ipv6/fib_multipath_hash_policy", "1");
        lan.Sh("ip link add lan up type bridge mcast_snooping 0");
        Join(Router, RouterAddress);
        Nodes = [.. Enumerable.Range(1, nodes).Select(number => AddNode($"node{number}"))];
    }

    public Host Client { get; }

    public Host Router { get; }

    public Host Server { get; }

    public IReadOnlyList<Host> Nodes { get; }

    public IEnumerable<string> NodeAddresses => Nodes.Select(AddressOf);

    public static string AddressOf(Host node) => $"2001:db8:0:1::1{node.Name[^1]}";

    public static string PodAddressOn(Host node) => $"2001:db8:100:{node.Name[^1]}::2";

    /// <summary>Turns it into a flat network: see <see cref="FlatNetwork"/>.</summary>
    public AnycastSite Flatten()
    {
        FlatNetwork.SetUp(Router, Lan, Nodes);
        return this;
    }

    /// <summary>Adds the one pod that a node can have.</summary>
    public Host AddPod(Host node)
    {
        var (pod, network) = (AddHost($"pod{node.Name[^1]}"), PodAddressOn(node)[..^1]);
        Attach(pod, $"{PodAddressOn(node)}/64", node, $"{network}1/64");
        foreach (var other in Nodes.Append(Router).Where(other => other != node))
            other.AddRoute($"{network}/64", AddressOf(node));
        return pod;
    }

    /// <summary>A static route on the router.</summary>
    public void Route(string network, Host node) =>
        Router.Sh($"ip route replace {network} via inet6 {AddressOf(node)} dev {Lan}");

    /// <summary>Cuts a node off at the switch, where the router cannot see it.</summary>
    public void Cut(Host node) => lan.Netlink.Links.Set(lan.LinkTo(node).Index, new() { Up = false });

    public void Mend(Host node) => lan.Netlink.Links.Set(lan.LinkTo(node).Index, new() { Up = true });

    /// <summary>Until the result is disposed of, these hosts reach the router and not each other. No link goes down.</summary>
    public Undo Partition(params Host[] nodes)
    {
        void Isolate(string state) => Array.ForEach(nodes, node => lan.Sh($"ip link set {node} type bridge_slave isolated {state}"));
        Isolate("on");
        return new(() => Isolate("off"));
    }

    private Host AddNode(string name)
    {
        var node = AddRouter(name);
        node.SetSysctl("net/ipv4/conf/all/rp_filter", "1");
        Join(node, AddressOf(node));
        node.AddRoute("::/0", RouterAddress);
        node.Sh($"ip -4 route add default via inet6 {RouterAddress} dev {Lan}");
        return node;
    }

    private void Join(Host host, string address)
    {
        Link(host, lan);
        lan.Sh($"ip link set {host} master lan");
        host.AddAddress(lan, $"{address}/64");
    }
}
