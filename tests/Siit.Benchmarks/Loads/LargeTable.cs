using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Relays;
using Siit.Translation.Addresses;

namespace Siit.Benchmarks.Loads;

/// <summary>Mappings of single addresses, in the networks that are set aside for benchmarks (RFC 2544, RFC 5180).</summary>
/// <param name="backends">How many backends each mapping is balanced over, or zero for plain mappings.</param>
internal sealed class LargeTable(int count, int backends = 0)
{
    public const string Servers = "2001:2::/48";

    public static readonly IPv4Prefix Pool = IPv4Prefix.Parse("198.18.0.0/15");

    // However small the table, there are this many different packets, so the sender's own work is the same.
    private const int Packets = 100_000;

    /// <summary>How many ports the client sends from.</summary>
    public int Flows { get; init; } = 50_000;

    /// <summary>A balanced mapping's port differs from its backends', so that ports are rewritten too.</summary>
    private int Port => backends == 0 ? Sink.Port : 8000 + Sink.Port;

    /// <summary>They include the usual mapping, by which a rig checks itself.</summary>
    public string Manifests =>
        DataCentre.Manifests().Replace(DataCentre.Pool, $"{DataCentre.Pool}, {Pool}") +
        string.Concat(Enumerable.Range(0, count).Select(ManifestOf));

    public IEnumerable<Packet> Inbound() =>
        Spread(i => Packet.Udp(DataCentre.ClientIPv4, IPv4Of(i % count), Flood.PayloadSize, PortOf(i), Port));

    public IEnumerable<Packet> Outbound() => Spread(i => backends == 0
        ? Packet.Udp(IPv6Of(i % count), DataCentre.ClientIPv6, Flood.PayloadSize, PortOf(i), Sink.Port)
        : Packet.Udp(IPv6Of(i % (count * backends)), DataCentre.ClientIPv6, Flood.PayloadSize, Sink.Port, Sink.Port));

    public static string IPv4Of(int index) => $"{new IPv4Address(Pool.Address.Bits + (uint)index)}";

    public static string IPv6Of(int index) => $"2001:2:0:{index % 250:x}::{index / 250 + 1:x}";

    // In random order, so that no prefetcher can follow.
    private static IEnumerable<Packet> Spread(Func<int, Packet> packetOf)
    {
        var order = Enumerable.Range(0, Packets).ToArray();
        new Random(1).Shuffle(order);
        return order.Select(packetOf);
    }

    private int PortOf(int index) => 10_000 + index % Flows;

    private string ManifestOf(int index) => backends == 0
        ? Manifest.Mapping($"m{index}", IPv4Of(index), IPv6Of(index))
        : Manifest.Resource("ExplicitAddressMapping", $"m{index}", $"ipv4: {IPv4Of(index)}",
            $"backends: [{string.Join(", ", Enumerable.Range(index * backends, backends).Select(backend => $"'{IPv6Of(backend)}'"))}]",
            $"ports: [{{protocol: UDP, port: {Port}, targetPort: {Sink.Port}}}]");
}
