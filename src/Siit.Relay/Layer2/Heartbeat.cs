using System.Buffers.Binary;
using System.Text;
using Siit.Translation.Addresses;

namespace Siit.Relay.Layer2;

/// <summary>What a relay tells its fellows on a link. Releases must understand each other, so new fields may only be appended.</summary>
/// <remarks>
/// <code>
/// 0       4      5            6         14     18        34         40
/// "siit"  flags  name length  group     view   address   gateway    count, then that many IPv4 addresses, then the name
/// </code>
/// </remarks>
/// <param name="Group">Relays of other groups are ignored.</param>
/// <param name="IsCandidate">Whether the relay stands for election.</param>
internal sealed record Heartbeat(ulong Group, string Name, bool IsCandidate)
{
    /// <summary>The first of the two that IEEE 802 leaves to local use.</summary>
    public const ushort EtherType = 0x88B5;

    public const int MostHostAddresses = 32;

    private const int FlagsAt = 4, NameLengthAt = 5, GroupAt = 6, ViewAt = 14, AddressAt = 18, GatewayAt = 34, CountAt = 40, ListAt = 41;

    /// <summary>A locally administered multicast address. Switches flood it, and other hosts' cards leave it alone.</summary>
    public static MacAddress Destination { get; } = new(0x0373_6969_7400);

    /// <summary>Changes whenever the sender sees other candidates, and so may have taken or given up addresses.</summary>
    public uint View { get; init; }

    /// <summary>The sender's IPv6 address on the link, or zero.</summary>
    public IPv6Address Address { get; init; }

    /// <summary>Of the IPv4 gateway, if the sender has just heard from it. Otherwise zero.</summary>
    public MacAddress Gateway { get; init; }

    /// <summary>The IPv4 addresses of the sender's host, which no relay may answer for.</summary>
    public IReadOnlyList<IPv4Address> HostAddresses { get; init; } = [];

    private static ReadOnlySpan<byte> Magic => "siit"u8;

    public static Heartbeat? Parse(ReadOnlySpan<byte> frame)
    {
        if (frame.Length < Ethernet.HeaderSize + ListAt || !frame[Ethernet.HeaderSize..].StartsWith(Magic))
            return null;

        var body = frame[Ethernet.HeaderSize..];
        var nameAt = ListAt + body[CountAt] * IPv4Address.Size;
        if (body[CountAt] > MostHostAddresses || body[NameLengthAt] == 0 || body.Length < nameAt + body[NameLengthAt])
            return null;

        // The name goes into logs and reports.
        var name = body.Slice(nameAt, body[NameLengthAt]);
        if (name.ContainsAnyExceptInRange((byte)'!', (byte)'~'))
            return null;

        var addresses = new IPv4Address[body[CountAt]];
        for (var index = 0; index < addresses.Length; index++)
            addresses[index] = IPv4Address.Read(body[(ListAt + index * IPv4Address.Size)..]);

        return new(BinaryPrimitives.ReadUInt64BigEndian(body[GroupAt..]), Encoding.ASCII.GetString(name), (body[FlagsAt] & 1) != 0)
        {
            View = BinaryPrimitives.ReadUInt32BigEndian(body[ViewAt..]),
            Address = IPv6Address.Read(body[AddressAt..]),
            Gateway = MacAddress.Read(body[GatewayAt..]),
            HostAddresses = addresses,
        };
    }

    public byte[] ToFrame(MacAddress source)
    {
        var name = Encoding.ASCII.GetBytes(Name);
        byte[] body = [.. Magic, .. new byte[ListAt - Magic.Length + HostAddresses.Count * IPv4Address.Size], .. name];
        body[FlagsAt] = (byte)(IsCandidate ? 1 : 0);
        body[NameLengthAt] = (byte)name.Length;
        BinaryPrimitives.WriteUInt64BigEndian(body.AsSpan(GroupAt), Group);
        BinaryPrimitives.WriteUInt32BigEndian(body.AsSpan(ViewAt), View);
        Address.Write(body.AsSpan(AddressAt));
        Gateway.ToBytes().CopyTo(body, GatewayAt);
        body[CountAt] = (byte)HostAddresses.Count;
        foreach (var (index, address) in HostAddresses.Index())
            address.Write(body.AsSpan(ListAt + index * IPv4Address.Size));
        return Ethernet.Frame(Destination, source, EtherType, body);
    }
}
