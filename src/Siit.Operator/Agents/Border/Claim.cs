using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Operator.Agents.Border;

/// <summary>A key of the table that an entry asks for, and that another entry may ask for too.</summary>
/// <param name="Detail">A prefix length, or a protocol and a port.</param>
internal readonly record struct Claim(Claim.Kinds Kind, ulong High, ulong Low, int Detail)
{
    public enum Kinds
    {
        IPv4,
        IPv6,
        Predecessor,
        Port,
        Backend,
    }

    public static Claim On(IPv4Prefix network) => new(Kinds.IPv4, 0, network.Address.Bits, network.Length);

    public static Claim On(IPv6Prefix network) => new(Kinds.IPv6, network.Address.High, network.Address.Low, network.Length);

    public static Claim On(IPv4Address address, BalancedPort port) => new(Kinds.Port, 0, address.Bits, DetailOf(port.Protocol, port.Port));

    public static Claim On(Backend backend, IPProtocol protocol) =>
        new(Kinds.Backend, backend.Address.High, backend.Address.Low, DetailOf(protocol, backend.Port));

    public static Claim OnPredecessor(IPv6Address address) => new(Kinds.Predecessor, address.High, address.Low, 0);

    public static IEnumerable<Claim> AllOf(LiveMapping entry)
    {
        if (entry.Plain is { } plain)
        {
            Claim[] addresses = [On(plain.IPv4), On(plain.IPv6)];
            return plain.Predecessor is { } predecessor ? [.. addresses, OnPredecessor(predecessor)] : addresses;
        }

        var balanced = entry.Balanced!;
        return balanced.Ports
            .SelectMany(port => port.Backends.Select(backend => On(backend, port.Protocol)).Append(On(balanced.IPv4, port)))
            .Append(On(new IPv4Prefix(balanced.IPv4)));
    }

    private static int DetailOf(IPProtocol protocol, ushort port) => (byte)protocol << 16 | port;
}
