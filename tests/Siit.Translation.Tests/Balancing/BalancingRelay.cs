using Siit.Translation.Balancing;
using Siit.Translation.Rules;
using Siit.Translation.Wire;
using static Siit.Translation.Tests.Site;

namespace Siit.Translation.Tests.Balancing;

/// <summary>A relay whose table can be swapped under its flow state, with a clock that the test moves.</summary>
internal sealed class BalancingRelay
{
    /// <summary>The balanced address, and how IPv6 hosts call it.</summary>
    public const string Service4 = "192.0.2.80", Service6 = "2001:db8:46::c000:250";
    public const int Port = 80, TargetPort = 8080;
    public const string A = "2001:db8:12:35::1", B = "2001:db8:12:35::2", C = "2001:db8:12:35::3";
    public const byte Fin = 0x01, Syn = 0x02, Reset = 0x04, Ack = 0x10;

    /// <summary>The plain mapping of <see cref="Site"/>.</summary>
    public static readonly Mapping Server = Plain(Server4, Server6);

    public BalancingRelay(params object[] mappings)
    {
        State = new(() => new(capacity: 4096)) { Clock = () => Now };
        Swap(mappings);
    }

    public long Now { get; set; } = 1_000_000;

    public FlowState State { get; }

    public BorderRules Rules { get; private set; } = null!;

    public static Mapping Plain(string ipv4, string ipv6) => new(ipv4, IPv4Prefix.Parse(ipv4), IPv6Prefix.Parse(ipv6));

    public static Backend BackendAt(string address, BackendState state = BackendState.Ready, int port = TargetPort) =>
        new(IPv6Address.Parse(address), (ushort)port, state);

    /// <summary>TCP and UDP port 80, before these ready backends.</summary>
    public static BalancedMapping Web(params string[] backends) => WebOf([.. backends.Select(address => BackendAt(address))]);

    public static BalancedMapping WebOf(params Backend[] backends) => Service("web", Port, backends);

    public static BalancedMapping Service(string name, ushort port, params Backend[] backends) =>
        new(name, IPv4Address.Parse(Service4), [new(IPProtocol.Tcp, port, backends), new(IPProtocol.Udp, port, backends)]);

    public static Packet Between(string protocol, string source, int sourcePort, string destination, int port, int data = 20) =>
        protocol == "tcp"
            ? Packet.Tcp(source, destination, data, sourcePort, port)
            : Packet.Udp(source, destination, data, sourcePort, port);

    /// <summary>From the client to the balanced port.</summary>
    public static Packet Request(string protocol, int clientPort = 40000, int data = 20) =>
        Between(protocol, Client4, clientPort, Service4, Port, data);

    public static Packet Segment(byte flags, int clientPort = 40000, string to = Service4) =>
        Packet.Tcp(Client4, to, data: 0, clientPort, Port, flags);

    /// <summary>A client port whose flow the hash gives to this backend.</summary>
    public static int PortThatHashesTo(string backend, BalancedMapping mapping, string protocol = "tcp")
    {
        BalancingRelay fresh = new(mapping);
        return Enumerable.Range(40000, 1000).First(port => fresh.HostOf(Request(protocol, port)) == backend);
    }

    /// <param name="mappings">Plain and balanced mappings, and settings other than the site's.</param>
    public void Swap(params object[] mappings)
    {
        var settings = mappings.OfType<TranslationSettings>().SingleOrDefault() ?? Defaults;
        TranslationTable table = new("default", settings, new(mappings.OfType<Mapping>()))
        {
            Balanced = new(mappings.OfType<BalancedMapping>()),
        };
        State.Prepare(table);
        Rules = new(table, State);
    }

    public Outcome Translate(Packet packet, Offload offload = default) => Rules.Translate(packet, offload);

    public string HostOf(Packet packet) => Translate(packet).Only.Destination;
}
