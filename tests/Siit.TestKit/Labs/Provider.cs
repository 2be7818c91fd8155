using Siit.TestKit.Relays;

namespace Siit.TestKit.Labs;

/// <summary>
/// Two sites on an IPv4-only core, and two relays that share an address. The core sends to one relay and the Internet to the
/// other, so that every connection crosses both.
/// </summary>
public sealed class Provider : Lab
{
    public const string RelayAddress = "192.0.2.1", RelayIPv6 = "2001:db8:100::";
    public const string EdgeAddress = "192.0.2.66", EdgeIPv6 = "2001:db8:4200::", HostAddress = "2001:db8:4200:1::7";
    public const string OtherEdgeAddress = "192.0.2.130", OtherEdgeIPv6 = "2001:db8:8200::";
    public const string ServerAddress = "3fff:0:0:9::2";

    public Provider()
    {
        (Core, Internet) = (AddRouter("core"), AddRouter("internet"));
        (Edge, OtherEdge, Lan, Server) = (AddHost("edge"), AddHost("other"), AddHost("lan"), AddHost("server"));
        Attach(Edge, $"{EdgeAddress}/26", Core, "192.0.2.65/26");
        Attach(OtherEdge, $"{OtherEdgeAddress}/26", Core, "192.0.2.129/26");
        Attach(Lan, $"{HostAddress}/64", Edge, "2001:db8:4200:1::1/64");
        Attach(Server, $"{ServerAddress}/64", Internet, "3fff:0:0:9::1/64");
        (Outward, Inward) = (AddRelayHost(1), AddRelayHost(2));
        Core.AddRoute($"{RelayAddress}/32", "198.51.100.6");
        Internet.AddRoute("2001:db8::/32", "3fff:0:0:2::2");
    }

    public Host Core { get; }

    public Host Internet { get; }

    public Host Edge { get; }

    public Host OtherEdge { get; }

    /// <summary>A host behind <see cref="Edge"/>.</summary>
    public Host Lan { get; }

    public Host Server { get; }

    public Host Outward { get; }

    public Host Inward { get; }

    public static string Domain(params string[] moreSpec) => Manifest.Domain(
        "isp", ["prefix: 2001:db8::/32", "ipv4Prefix: 192.0.2.0/24", $"borderRelayAddress: {RelayAddress}", .. moreSpec]);

    public static RelayProcess StartEdge(Host host, params string[] moreSpec) =>
        RunEdge(host, Domain(moreSpec), "--domain", "isp");

    public static RelayProcess RunEdge(Host host, string? manifests, params string[] flags) =>
        RelayProcess.LaunchEdge(host, manifests is null ? null : RelayProcess.Save(host, manifests), flags).WaitUntilReady();

    /// <summary>Starts both relays and the first site's edge.</summary>
    public (RelayProcess Outward, RelayProcess Inward, RelayProcess Edge) Start(params string[] moreSpec) =>
        (RelayProcess.Start(Outward, Domain(moreSpec)), RelayProcess.Start(Inward, Domain(moreSpec)), StartEdge(Edge, moreSpec));

    private Host AddRelayHost(int number)
    {
        var host = AddHost($"relay{number}");
        Attach(host, $"198.51.100.{4 * number + 2}/30", Core, $"198.51.100.{4 * number + 1}/30");
        Attach(host, $"3fff:0:0:{number}::2/64", Internet, $"3fff:0:0:{number}::1/64");
        return host;
    }
}
