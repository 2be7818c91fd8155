using Siit.TestKit.Relays;

namespace Siit.TestKit.Labs;

/// <summary>RFC 7755 figure 1: an IPv4-only client, a host for the Border Relay, and an IPv6-only server.</summary>
public sealed class DataCentre : Lab
{
    public const string Prefix = "2001:db8:46::/96";
    public const string Pool = "192.0.2.0/24";
    public const string ClientIPv4 = "203.0.113.50";

    /// <summary>The client as the server sees it.</summary>
    public const string ClientIPv6 = "2001:db8:46::cb00:7132";

    /// <summary>The server as the client sees it.</summary>
    public const string ServerIPv4 = "192.0.2.1";
    public const string ServerIPv6 = "2001:db8:12:34::1";
    public const string BorderIPv4 = "203.0.113.1";
    public const string BorderIPv6 = "2001:db8:12:34::fe";
    public const string Router4Address = "198.51.100.2";
    public const string Router6Address = "2001:db8:ff::2";

    /// <param name="routers">Puts a router on each side of the border, for traceroute and for narrow links further away.</param>
    public DataCentre(int mtu = 1500, bool routers = false)
    {
        Client = AddHost("client");
        Border = AddRouter("border");
        Server = AddHost("server");
        Router4 = routers ? AddRouter("router4") : Border;
        Router6 = routers ? AddRouter("router6") : Border;
        Attach(Client, $"{ClientIPv4}/24", Router4, $"{BorderIPv4}/24", mtu);
        Attach(Server, $"{ServerIPv6}/64", Router6, $"{BorderIPv6}/64", mtu);
        if (!routers)
            return;

        Attach(Router4, $"{Router4Address}/24", Border, "198.51.100.1/24", mtu);
        Attach(Router6, $"{Router6Address}/64", Border, "2001:db8:ff::1/64", mtu);
        Border.AddRoute("203.0.113.0/24", Router4Address);
        Border.AddRoute("2001:db8:12::/48", Router6Address);
    }

    public Host Client { get; }

    public Host Border { get; }

    public Host Server { get; }

    /// <summary>The client's gateway: the border itself unless the lab has routers.</summary>
    public Host Router4 { get; }

    /// <summary>The server's gateway: the border itself unless the lab has routers.</summary>
    public Host Router6 { get; }

    /// <summary>The prefix "default", with any more lines of its spec, and the mapping "web" for the server.</summary>
    public static string Manifests(params string[] prefixSpec) =>
        Manifest.Prefix("default", [$"prefix: {Prefix}", $"ipv4Pools: [{Pool}]", .. prefixSpec]) +
        Manifest.Mapping("web", ServerIPv4, ServerIPv6);

    /// <summary>Makes the border's neighbours finish their checksums, verify those that they get, and poll for XDP's frames.</summary>
    public void SuitXdp()
    {
        foreach (var neighbour in new[] { Router4 == Border ? Client : Router4, Router6 == Border ? Server : Router6 })
        {
            neighbour.DisableOffloads(Border);
            neighbour.Sh($"ethtool -K {Border.Name} gro on rx off");
        }
    }

    /// <summary>Starts a relay on the border with <see cref="Manifests"/>.</summary>
    public RelayProcess StartRelay(params string[] prefixSpec) => RelayProcess.Start(Border, Manifests(prefixSpec));
}
