using Siit.Linux;
using Siit.Linux.Netlink;

namespace Siit.TestKit.Labs;

/// <summary>
/// Hosts in network namespaces, and all that runs on them. The namespaces have no names, so labs cannot collide
/// and a crashed run leaves none behind.
/// </summary>
public class Lab : IDisposable
{
    private readonly Stack<IDisposable> owned = new();

    public Lab()
    {
        if (!Capabilities.Has(Capability.SysAdmin) || !Capabilities.Has(Capability.NetAdmin))
            throw new InvalidOperationException("This test makes network namespaces, so it must run as root");
        Folder = Directory.CreateTempSubdirectory("siit-lab-").FullName;
    }

    /// <summary>For files; deleted with the lab.</summary>
    public string Folder { get; }

    /// <summary>Stands for /run/siit in every process of the lab.</summary>
    public string RuntimeFolder => Path.Join(Folder, "run");

    /// <summary>Disposes of it with the lab, latest first.</summary>
    public T Own<T>(T resource) where T : IDisposable
    {
        lock (owned)
            owned.Push(resource);
        return resource;
    }

    /// <param name="name">Also the name of each link that leads to it, so at most 15 bytes.</param>
    public Host AddHost(string name) => new(this, name);

    /// <summary>A host for a network namespace that something else made. It is left as it is.</summary>
    public Host AdoptHost(string name, string namespacePath) => new(this, name, NetworkNamespace.Open(namespacePath));

    /// <summary>A host that forwards both IP versions.</summary>
    public Host AddRouter(string name)
    {
        var router = AddHost(name);
        router.SetSysctl("net/ipv4/ip_forward", "1");
        router.SetSysctl("net/ipv6/conf/all/forwarding", "1");
        return router;
    }

    /// <summary>Joins two hosts by a veth pair. Each end is named after the host that it leads to.</summary>
    public static void Link(Host a, Host b, int mtu = 1500)
    {
        a.Netlink.Links.CreateVeth(b.Name, a.Name, b.Namespace);
        (Host Near, Host Far)[] ends = [(a, b), (b, a)];
        foreach (var (near, far) in ends)
            near.Netlink.Links.Set(near.LinkTo(far).Index, new LinkSettings { Mtu = mtu, Up = true });
        Wait.Until(() => ends.All(end => end.Near.LinkTo(end.Far).IsRunning), $"the link from {a} to {b}");
    }

    /// <summary>Links a host to its default gateway. Both addresses are written with their prefix length.</summary>
    public static void Attach(Host host, string address, Host gateway, string gatewayAddress, int mtu = 1500)
    {
        Link(host, gateway, mtu);
        host.AddAddress(gateway, address);
        gateway.AddAddress(host, gatewayAddress);
        host.AddRoute(address.Contains(':') ? "::/0" : "0.0.0.0/0", gatewayAddress.Split('/')[0]);
    }

    /// <summary>Changes both ends of a link.</summary>
    public static void SetMtu(Host a, Host b, int mtu)
    {
        a.Netlink.Links.Set(a.LinkTo(b).Index, new LinkSettings { Mtu = mtu });
        b.Netlink.Links.Set(b.LinkTo(a).Index, new LinkSettings { Mtu = mtu });
    }

    public void Dispose()
    {
        while (owned.TryPop(out var resource))
            resource.Dispose();
        if (Directory.Exists(Folder))
            Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }
}
