using System.Net;
using Siit.Linux;
using Siit.Linux.Netlink;

namespace Siit.Cli.Demo;

/// <summary>
/// RFC 7755 figure 1 in three network namespaces. They have no names, so they go with this process however it ends.
/// </summary>
internal sealed class DemoNetwork : IDisposable
{
    public const string Prefix = "2001:db8:46::/96";
    public const string ClientIPv4 = "203.0.113.50";
    public const string ServerIPv4 = "192.0.2.1";
    public const string ServerIPv6 = "2001:db8:12:34::1";
    public const string UnmappedIPv4 = "192.0.2.99";

    public const string Manifests = $$"""
        apiVersion: siit.dev/v1alpha1
        kind: TranslationPrefix
        metadata: {name: default}
        spec: {prefix: "{{Prefix}}", ipv4Pools: [192.0.2.0/24]}
        ---
        apiVersion: siit.dev/v1alpha1
        kind: ExplicitAddressMapping
        metadata: {name: web}
        spec: {ipv4: {{ServerIPv4}}, ipv6: "{{ServerIPv6}}"}
        """;

    private const string ClientLink = "demo-client";
    private const string ServerLink = "demo-server";

    public DemoNetwork()
    {
        Attach(Client, ClientLink, IPAddress.Parse(ClientIPv4), IPAddress.Parse("203.0.113.1"), 24, "0.0.0.0/0");
        Attach(Server, ServerLink, IPAddress.Parse(ServerIPv6), IPAddress.Parse("2001:db8:12:34::fe"), 64, "::/0");
    }

    public NetworkNamespace Client { get; } = CreateHost(hasIPv6: false);

    public NetworkNamespace Border { get; } = CreateHost(hasIPv6: true);

    public NetworkNamespace Server { get; } = CreateHost(hasIPv6: true);

    /// <summary>Whether the calling thread is in a namespace like <see cref="Border"/>.</summary>
    public static bool IsThisTheBorder()
    {
        using RouteNetlink netlink = new();
        return netlink.Links.Find(ClientLink) is { Kind: "veth" } && netlink.Links.Find(ServerLink) is { Kind: "veth" };
    }

    public void Dispose()
    {
        Client.Dispose();
        Border.Dispose();
        Server.Dispose();
    }

    private static NetworkNamespace CreateHost(bool hasIPv6)
    {
        var host = NetworkNamespace.Create();
        host.Run(() =>
        {
            Sysctl sysctl = new();
            sysctl.Write("net/ipv6/conf/all/disable_ipv6", hasIPv6 ? "0" : "1");
            // Looking for duplicates of the link-local addresses would hold the first packet for a second or two.
            sysctl.Write("net/ipv6/conf/default/accept_dad", "0");
            using RouteNetlink netlink = new();
            netlink.Links.Set(netlink.Links.Get("lo").Index, new() { Up = true });
        });
        return host;
    }

    private static int BringUp(RouteNetlink netlink, string link, IPAddress address, int prefixLength)
    {
        var index = netlink.Links.Get(link).Index;
        netlink.Links.Set(index, new() { Up = true });
        netlink.Addresses.Add(new(index, address, prefixLength) { NoDad = true });
        return index;
    }

    private void Attach(NetworkNamespace host, string name, IPAddress address, IPAddress gateway, int length, string everywhere)
    {
        using var atBorder = Border.Run(() => new RouteNetlink());
        using var atHost = host.Run(() => new RouteNetlink());
        atBorder.Links.CreateVeth(name, "border", host);
        BringUp(atBorder, name, gateway, length);
        var link = BringUp(atHost, "border", address, length);
        atHost.Routes.Add(new(IPNetwork.Parse(everywhere)) { Gateway = gateway, LinkIndex = link });
    }
}
