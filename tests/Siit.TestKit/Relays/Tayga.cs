using System.Net;
using Siit.Linux.Netlink;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.TestKit.Relays;

/// <summary>Debian's TAYGA: a peer to interoperate with and to measure beside. It is no oracle for the RFCs.</summary>
public static class Tayga
{
    private const string Device = "tayga";

    /// <param name="configuration">Lines of tayga.conf, but for the device.</param>
    /// <param name="routes">The prefixes to route into it.</param>
    public static ChildProcess Start(Host host, string[] configuration, string[] routes)
    {
        var path = Path.Join(host.Lab.Folder, $"tayga-{host}.conf");
        File.WriteAllLines(path, [$"tun-device {Device}", .. configuration]);
        var process = host.Spawn("tayga", "--config", path, "--nodetach");
        process.WaitUntil(() => host.Netlink.Links.Find(Device) is not null, "TAYGA's device");

        var index = host.Netlink.Links.Get(Device).Index;
        host.Netlink.Links.Set(index, new LinkSettings { Up = true });
        foreach (var route in routes)
            host.Netlink.Routes.Add(new Route(IPNetwork.Parse(route)) { LinkIndex = index });
        return process;
    }
}
