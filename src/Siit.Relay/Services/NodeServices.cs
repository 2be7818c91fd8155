using System.Net;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Wire;

namespace Siit.Relay.Services;

/// <summary>The Services among a Border Relay's mappings, as one node sees them. Unlike other targets they have state.</summary>
public sealed class NodeServices(IReadOnlyList<MappedService> services, TooBigExchange exchange)
{
    private readonly HashSet<IPv4Address> _addresses = [.. services.Select(service => service.IPv4)];

    public IReadOnlyList<MappedService> All => services;

    /// <summary>The cluster IPs that mappings name as plain addresses. They get no rules, but kube-proxy must see their packets.</summary>
    internal IReadOnlyList<IPv6Address> OtherClusterIPs { get; init; } = [];

    /// <summary>An address under the policy Local is announced by itself, and only from nodes that can serve it.</summary>
    internal IEnumerable<IPNetwork> Steer(IEnumerable<IPNetwork> announcements)
    {
        static IPNetwork HostRoute(MappedService service) => new IPv4Prefix(service.IPv4).ToIPNetwork();

        return announcements.Except(services.Where(service => service.IsLocal).Select(HostRoute))
            .Concat(services.Where(service => service.IsServedHere).Select(HostRoute));
    }

    /// <summary>Whether this is a whole ICMPv4 "fragmentation needed" to one of the Services.</summary>
    internal bool IsTooBigError(Span<byte> bytes) =>
        IPv4Packet.TryParse(bytes, out var packet) &&
        packet.Fields is { Protocol: IPProtocol.Icmp, FragmentOffset: 0, MoreFragments: false } &&
        packet.Payload is [Icmpv4.Unreachable, Icmpv4.FragmentationNeeded, ..] &&
        _addresses.Contains(packet.Addresses.Destination);

    internal IPacketHandler CopyingErrors(IPacketHandler next) => new CopyingHandler(this, exchange, next);

    private sealed class CopyingHandler(NodeServices services, TooBigExchange exchange, IPacketHandler next) : IPacketHandler
    {
        public void Handle(PacketBuffer packet, IPacketOutput output)
        {
            if (services.IsTooBigError(packet.Bytes))
                exchange.Copy(packet.Bytes);
            next.Handle(packet, output);
        }
    }
}
