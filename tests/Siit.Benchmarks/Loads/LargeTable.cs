using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Relays;
using Siit.Translation.Addresses;

namespace Siit.Benchmarks.Loads;

/// <summary>Mappings of single addresses, in the networks that are set aside for benchmarks (RFC 2544, RFC 5180).</summary>
internal sealed class LargeTable(int count)
{
    public const string Servers = "2001:2::/48";

    // However small the table, there are this many different packets, so the sender's own work is the same.
    private const int Packets = 100_000;

    private static readonly IPv4Prefix Pool = IPv4Prefix.Parse("198.18.0.0/15");

    /// <summary>They include the usual mapping, by which a rig checks itself.</summary>
    public string Manifests =>
        DataCentre.Manifests().Replace(DataCentre.Pool, $"{DataCentre.Pool}, {Pool}") +
        string.Concat(Enumerable.Range(0, count).Select(i => Manifest.Mapping($"m{i}", IPv4Of(i), IPv6Of(i))));

    public Replay Inbound() => Spread(i => Packet.Udp(DataCentre.ClientIPv4, IPv4Of(i % count), Flood.PayloadSize, PortOf(i), Sink.Port));

    public Replay Outbound() => Spread(i => Packet.Udp(IPv6Of(i % count), DataCentre.ClientIPv6, Flood.PayloadSize, PortOf(i), Sink.Port));

    // In random order, so that no prefetcher can follow.
    private static Replay Spread(Func<int, Packet> packetOf)
    {
        var order = Enumerable.Range(0, Packets).ToArray();
        new Random(1).Shuffle(order);
        return new(order.Select(packetOf));
    }

    private static int PortOf(int index) => 10_000 + index % 50_000;

    private static string IPv4Of(int index) => $"{new IPv4Address(Pool.Address.Bits + (uint)index)}";

    private static string IPv6Of(int index) => $"2001:2:0:{index % 250:x}::{index / 250 + 1:x}";
}
