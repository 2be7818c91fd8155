using Microsoft.Extensions.Logging.Abstractions;
using Prometheus;
using Siit.Relay.Border;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.Relay.Tests.FastPath;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Tests.Xdp;

/// <summary>
/// A relay in this process with XDP on the links a and b, and not on c. Each link has the routers fe80::1 to fe80::3, and the default
/// routes lead to the first on a. 192.0.2.0/24 is mapped to 3fff::/120.
/// </summary>
internal sealed class WiredRelay
{
    public const string Client = "203.0.113.50", ClientIPv6 = "2001:db8:46::cb00:7132", Address = "192.0.2.1", Server = "3fff::1";

    private readonly RelayHost relays;

    public WiredRelay(Lab lab)
    {
        Host = lab.AddHost("border");
        Wire = new(Host, Links);
        var routers = from link in Links
                      from router in Enumerable.Range(1, 3)
                      select $"neighbour add fe80::{router} dev {link} lladdr {XdpWire.NeighbourAddress(router)}";
        Ip([.. routers, "route add 0.0.0.0/0 via inet6 fe80::1 dev a", "route add ::/0 via fe80::1 dev a"]);
        RelayOptions options = new() { Datapath = Datapath.Xdp, Workers = 1, RestoreSysctls = false, XdpLease = Wait.Deadline };
        relays = lab.Own(Host.Namespace.Run(() => new RelayHost(options, Metrics.NewCustomRegistry(), NullLogger.Instance)));
        TranslationSettings settings = new() { Prefix = EmbeddingPrefix.Parse(DataCentre.Prefix), IcmpErrorsPerSecond = 0 };
        Mapping mapping = new("web", IPv4Prefix.Parse(DataCentre.Pool), IPv6Prefix.Parse("3fff::/120"));
        Host.Namespace.Run(() => relays.Apply([new BorderPlan(new("default", settings, new([mapping]))) { XdpLinks = Links[..2] }]));
    }

    public static string[] Links { get; } = ["a", "b", "c"];

    public static Packet Inbound => Packet.Udp(Client, Address) with { DontFragment = true };

    public static Packet Outbound => Packet.Udp(Server, ClientIPv6);

    public Host Host { get; }

    public XdpWire Wire { get; }

    public RelaySnapshot Snapshot => relays.Snapshot().Single();

    /// <summary>Runs commands of `ip`.</summary>
    public void Ip(params string[] commands) => Host.Sh($"ip -batch - <<END\n{string.Join('\n', commands)}\nEND");

    /// <summary>Changes the host, and returns once XDP has taken that in.</summary>
    public void Change(string script)
    {
        Host.Sh(script);
        CatchUp();
    }

    public void CatchUp() => Host.Namespace.Run(relays.CatchUp);

    /// <summary>Where XDP sends the packet, as "LINK ROUTER". Null if it leaves the packet to the stack.</summary>
    public string? WayOf(Packet packet)
    {
        var departure = Wire.Offer(new Frame(packet));
        return departure is null ? null : $"{departure.Link} {departure.Receiver}";
    }

    /// <summary>Keeps the stack from forwarding what XDP leaves to it.</summary>
    public void DropInStack() =>
        Host.Sh("nft 'table inet sink { chain arrival { type filter hook prerouting priority raw; policy drop; }; }'");
}
