using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;

namespace Siit.TestKit.Traffic;

/// <summary>struct sockaddr_ll: where a packet socket is bound, or sends to.</summary>
public sealed class LinkEndPoint(int index, ushort etherType = LinkEndPoint.Any) : EndPoint
{
    public const ushort Any = 0x0003, IPv4 = 0x0800, IPv6 = 0x86dd;

    public override AddressFamily AddressFamily => AddressFamily.Packet;

    public override SocketAddress Serialize()
    {
        var address = new SocketAddress(AddressFamily.Packet, 20);
        BinaryPrimitives.WriteUInt16BigEndian(address.Buffer.Span[2..], etherType);
        BitConverter.TryWriteBytes(address.Buffer.Span[4..], index);
        return address;
    }

    public override EndPoint Create(SocketAddress socketAddress) => this;
}
