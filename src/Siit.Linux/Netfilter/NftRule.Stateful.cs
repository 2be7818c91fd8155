using System.Net;
using Siit.Linux.Netlink;

namespace Siit.Linux.Netfilter;

// The matches and actions with which a host admits connections, limits them and translates their addresses.
public sealed partial class NftRule
{
    private const int ThirdRegister = 3;
    private const int SourceNatType = 0, DestinationNatType = 1;
    private const int Confirmed = 0x08, DestinationTranslated = 0x20;

    internal NftRule NotFrom(string device) => Meta(InputName).Equal(NameOf(device), negated: true);

    internal NftRule NotTo(string device) => Meta(OutputName).Equal(NameOf(device), negated: true);

    internal NftRule Destination(IPAddress address, IPAddress mask, bool negated = false) =>
        LoadDestination(address).Masked(mask.GetAddressBytes()).Equal(address.GetAddressBytes(), negated);

    internal NftRule Icmpv6Error()
    {
        const byte Icmpv6 = 58, Informational = 0x80;
        return Protocol(Icmpv6).Load(TransportHeader, 0, 1).Masked([Informational]).Equal([0]);
    }

    /// <summary>The end that opened the packet's connection, or the one that an ICMPv6 error is about.</summary>
    internal NftRule OpenerIn(NftSet set)
    {
        const int IPv6Source = 21;
        return With("ct", data => data.AddNumber(1, Register).AddNumber(2, IPv6Source).Add(3, (byte)0)).In(set);
    }

    /// <summary>Whether the packet goes to the end that opened its connection. One without a connection matches neither way.</summary>
    internal NftRule Reply(bool isReply = true)
    {
        const int Direction = 1;
        return With("ct", data => data.AddNumber(1, Register).AddNumber(2, Direction)).Equal([(byte)(isReply ? 1 : 0)]);
    }

    /// <summary>Conntrack has not yet stored the packet's connection. Unlike "ct state new", this matches no second packet.</summary>
    internal NftRule FirstPacket(bool isFirst = true) => StatusBit(Confirmed, isSet: !isFirst);

    /// <summary>Destination NAT has changed the packet's connection.</summary>
    internal NftRule HasNewDestination() => StatusBit(DestinationTranslated, isSet: true);

    /// <summary>The IPv4 destination that the connection had before any NAT.</summary>
    internal NftRule OriginalDestination(IPAddress network, IPAddress mask)
    {
        const int IPv4Destination = 20;
        return With("ct", data => data.AddNumber(1, Register).AddNumber(2, IPv4Destination).Add(3, (byte)0))
            .Masked(mask.GetAddressBytes()).Equal(network.GetAddressBytes());
    }

    internal NftRule MarkBit(uint bit, bool isSet) =>
        Meta(PacketMark).Masked(BitConverter.GetBytes(bit)).Equal(new byte[sizeof(uint)], negated: isSet);

    /// <summary>The mark's other bits stay as they are.</summary>
    internal NftRule SetMarkBit(uint bit, bool isSet) =>
        Meta(PacketMark).Masked(BitConverter.GetBytes(~bit), BitConverter.GetBytes(isSet ? bit : 0))
            .With("meta", data => data.AddNumber(2, PacketMark).AddNumber(3, Register));

    /// <summary>A hash of the IPv6 source falls into this bucket. The seed is fixed, so a source stays in its bucket.</summary>
    internal NftRule SourceInBucket(int bucket, int buckets) => buckets == 1 ? this : Load(NetworkHeader, SourceAt, 16)
        .With("hash", data => data.AddNumber(1, Register).AddNumber(2, Register).AddNumber(3, 16).AddNumber(4, buckets).AddNumber(5, 1))
        .Equal(BitConverter.GetBytes(bucket));

    /// <summary>Counts the connection for its IPv6 source in one of <see cref="NftTable.Meters"/>, and matches if that has more.</summary>
    internal NftRule SourceHasMoreConnections(string meter, int limit)
    {
        const int Add = 0, Over = 1;
        return Load(NetworkHeader, SourceAt, 16).With("dynset", data => data.AddText(1, meter).AddNumber(3, Add).AddNumber(4, Register)
            .AddNested(7, count => count.AddText(1, "connlimit").AddNested(2, terms => terms.AddNumber(1, limit).AddNumber(2, Over))));
    }

    /// <param name="ports">A port in the range is kept if it is free. Null for a protocol that has none.</param>
    internal NftRule SourceNat(IPAddress address, PortRange? ports = null) => ports is var (first, last)
        ? Set(SecondRegister, BytesOf(first)).Set(ThirdRegister, BytesOf(last))
            .Nat(SourceNatType, address, data => data.AddNumber(5, SecondRegister).AddNumber(6, ThirdRegister))
        : Nat(SourceNatType, address);

    internal NftRule DestinationNat(IPAddress address) => Nat(DestinationNatType, address);

    internal NftRule ResetTcp()
    {
        const byte Tcp = 6, Reset = 1;
        return Protocol(Tcp).With("reject", data => data.AddNumber(1, Reset));
    }

    /// <summary>Drops the packet, and answers "administratively prohibited".</summary>
    internal NftRule Prohibit(NftFamily family) =>
        With("reject", data => data.AddNumber(1, 0).Add(2, (byte)(family == NftFamily.IPv4 ? 13 : 1)));

    /// <summary>Goes on in a chain that stands earlier in the table, and does not come back.</summary>
    internal NftRule GoTo(NftChain chain)
    {
        const int GoTo = -4;
        return With("immediate", data => data.AddNumber(1, VerdictRegister)
            .AddNested(2, value => value.AddNested(2, verdict => verdict.AddNumber(1, GoTo).AddText(2, chain.Name))));
    }

    private NftRule StatusBit(int bit, bool isSet)
    {
        const int Status = 2;
        return With("ct", data => data.AddNumber(1, Register).AddNumber(2, Status))
            .Masked(BitConverter.GetBytes(bit)).Equal(new byte[sizeof(int)], negated: isSet);
    }

    private NftRule Nat(int type, IPAddress address, Action<NetlinkRequest>? ports = null) =>
        Set(Register, address.GetAddressBytes()).With("nat", data =>
        {
            data.AddNumber(1, type).AddNumber(2, (int)(IsIPv4(address) ? NftFamily.IPv4 : NftFamily.IPv6)).AddNumber(3, Register);
            ports?.Invoke(data);
        });
}
