using System.Net;
using System.Net.Sockets;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.TestKit.Processes;

namespace Siit.TestKit.Labs;

/// <summary>One network namespace of a <see cref="Labs.Lab"/>. It shares this machine's files, /sys included.</summary>
public sealed class Host
{
    internal Host(Lab lab, string name, NetworkNamespace existing)
    {
        Lab = lab;
        Name = name;
        Namespace = lab.Own(existing);
        Netlink = lab.Own(Namespace.Run(() => new RouteNetlink()));
    }

    internal Host(Lab lab, string name) : this(lab, name, NetworkNamespace.Create())
    {
        Netlink.Links.Set(Netlink.Links.Get("lo").Index, new LinkSettings { Up = true });

        // Addresses work at once, no ICMP error is held back, and nothing depends on this machine's own settings.
        foreach (var setting in (string[])[
            "ipv6/conf/default/accept_dad", "ipv6/auto_flowlabels", "ipv4/icmp_ratelimit", "ipv6/icmp/ratelimit",
            "ipv4/ip_forward", "ipv4/conf/all/rp_filter", "ipv4/conf/default/rp_filter"])
        {
            SetSysctl($"net/{setting}", "0");
        }
    }

    public Lab Lab { get; }

    public string Name { get; }

    /// <summary>Its <see cref="NetworkNamespace.Path"/> serves wherever `ip` or `nsenter` wants a namespace.</summary>
    public NetworkNamespace Namespace { get; }

    public RouteNetlink Netlink { get; }

    public Link LinkTo(Host neighbour) => Netlink.Links.Get(neighbour.Name);

    /// <summary>Adds "ADDRESS/LENGTH" to the link that leads to a neighbour.</summary>
    public void AddAddress(Host neighbour, string address) => AddAddress(neighbour.Name, address);

    public void AddAddress(string link, string address)
    {
        var parts = address.Split('/');
        var index = Netlink.Links.Get(link).Index;
        var parsed = IPAddress.Parse(parts[0]);
        Netlink.Addresses.Add(new LinkAddress(index, parsed, int.Parse(parts[1])) { NoDad = address.Contains(':') });
        // Even without duplicate address detection, the kernel finishes with an IPv6 address in a work queue.
        Wait.Until(() => Netlink.Routes.Get(parsed)?.Type == RouteType.Local, $"{address} on {this}");
    }

    public void AddRoute(string destination, string gateway) =>
        Netlink.Routes.Add(new Route(IPNetwork.Parse(destination)) { Gateway = IPAddress.Parse(gateway) });

    /// <summary>The path MTU that this host has learned for a destination, if any.</summary>
    public int? PathMtuTo(string destination) => Netlink.Routes.Get(IPAddress.Parse(destination))?.Mtu;

    /// <summary>Makes it segment and checksum what it sends to a neighbour, who then verifies those checksums.</summary>
    public void DisableOffloads(Host neighbour) =>
        Sh($"ethtool -K {neighbour.Name} tx off tso off gso off tx-udp-segmentation off");

    /// <summary>
    /// Lets it hand super-packets of up to 185,000 bytes to the link to a neighbour. Debian 12's `ip` can do that only for IPv6.
    /// </summary>
    public void AllowBigTcp(Host neighbour, bool ipv4 = true)
    {
        const ushort GsoMaxSize = 41, GsoIPv4MaxSize = 63;
        var request =
            new NetlinkRequest(Links.SetLink).Append(new Links.Header { Index = LinkTo(neighbour).Index }).Add(GsoMaxSize, 185_000);
        Netlink.Socket.Send(ipv4 ? request.Add(GsoIPv4MaxSize, 185_000) : request, "allow BIG TCP");
    }

    public string GetSysctl(string name) => Namespace.Run(() => new Sysctl().Read(name));

    public void SetSysctl(string name, string value) => Namespace.Run(() => new Sysctl().Write(name, value));

    /// <summary>Starts a process that lives until the lab goes.</summary>
    public ChildProcess Spawn(params string[] command) => Spawn(command, environment: null);

    public ChildProcess Spawn(IReadOnlyList<string> command, IReadOnlyDictionary<string, string>? environment) =>
        Lab.Own(new ChildProcess(Entering(command), environment));

    /// <summary>Runs a command to its end, whatever its exit code.</summary>
    public CommandResult Run(params string[] command) => ChildProcess.Run(Entering(command));

    /// <summary>Runs a shell script that must succeed, and returns its output.</summary>
    public string Sh(string script) => Run("sh", "-ec", script).Checked();

    /// <summary>A socket of this host, whose blocking calls time out. It is closed with the lab.</summary>
    public Socket Socket(AddressFamily family, SocketType type, ProtocolType protocol = ProtocolType.Unspecified)
    {
        var socket = Lab.Own(Namespace.Run(() => new Socket(family, type, protocol)));
        socket.ReceiveTimeout = socket.SendTimeout = (int)Wait.Deadline.TotalMilliseconds;
        return socket;
    }

    public override string ToString() => Name;

    private string[] Entering(IEnumerable<string> command) =>
        ["env", $"SIIT_RUNTIME_DIR={Lab.RuntimeFolder}", "nsenter", $"--net={Namespace.Path}", "--", .. command];
}
