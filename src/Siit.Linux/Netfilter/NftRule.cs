using System.Net;
using System.Net.Sockets;
using System.Text;
using Siit.Linux.Netlink;

namespace Siit.Linux.Netfilter;

/// <summary>
/// Matches and then an action, as `nft` would compile them. Sets hold IPv6 addresses. The numbers are those of
/// linux/netfilter/nf_tables.h.
/// </summary>
public sealed partial class NftRule
{
    private const int VerdictRegister = 0, Register = 1, SecondRegister = 2;
    private const int PacketMark = 3, InputName = 6, OutputName = 7, TransportProtocol = 16;
    private const int ConnectionMark = 3;
    private const int NetworkHeader = 1, TransportHeader = 2;
    private const int SourceAt = 8, DestinationAt = 24, DestinationPortAt = 2, QuoteAt = 8;
    private const int IPv4SourceAt = 12, IPv4DestinationAt = 16;
    private const int InterfaceNameSize = 16;
    private const ushort ListElement = 1, Value = 1;

    private readonly List<(string Name, Action<NetlinkRequest> Attributes)> expressions = [];

    public NftRule From(string device) => Meta(InputName).Equal(NameOf(device));

    public NftRule To(string device) => Meta(OutputName).Equal(NameOf(device));

    public NftRule Source(IPAddress address, IPAddress mask) =>
        LoadSource(address).Masked(mask.GetAddressBytes()).Equal(address.GetAddressBytes());

    public NftRule Destination(IPAddress address) => LoadDestination(address).Equal(address.GetAddressBytes());

    public NftRule Source(IPAddress address) => LoadSource(address).Equal(address.GetAddressBytes());

    public NftRule SourceIn(NftSet set) => Load(NetworkHeader, SourceAt, 16).In(set);

    public NftRule DestinationIn(NftSet set) => Load(NetworkHeader, DestinationAt, 16).In(set);

    public NftRule DestinationPort(byte protocol, ushort port) =>
        Meta(TransportProtocol).Equal([protocol]).Load(TransportHeader, DestinationPortAt, 2).Equal(BytesOf(port));

    public NftRule Protocol(byte protocol) => Meta(TransportProtocol).Equal([protocol]);

    public NftRule OtherProtocolThan(byte protocol) => Meta(TransportProtocol).Equal([protocol], negated: true);

    /// <summary>An ICMPv6 error about a packet that was on its way to this network.</summary>
    public NftRule ErrorAbout(IPAddress network, IPAddress mask) => Icmpv6Error()
        .Load(TransportHeader, QuoteAt + DestinationAt, 16).Masked(mask.GetAddressBytes()).Equal(network.GetAddressBytes());

    /// <summary>An ordinary socket of this host would take the packet.</summary>
    public NftRule HasSocket()
    {
        const int IsTransparent = 0;
        return With("socket", data => data.AddNumber(1, IsTransparent).AddNumber(2, Register)).Equal([0]);
    }

    public NftRule Marked(uint mark) => Meta(PacketMark).Equal(BitConverter.GetBytes(mark));

    public NftRule ConnectionMarked(uint mark) =>
        With("ct", data => data.AddNumber(1, Register).AddNumber(2, ConnectionMark)).Equal(BitConverter.GetBytes(mark));

    public NftRule Mark(uint mark) =>
        Set(Register, BitConverter.GetBytes(mark)).With("meta", data => data.AddNumber(2, PacketMark).AddNumber(3, Register));

    public NftRule MarkConnection(uint mark) =>
        Set(Register, BitConverter.GetBytes(mark)).With("ct", data => data.AddNumber(2, ConnectionMark).AddNumber(4, Register));

    /// <summary>The destination that the connection had before any NAT.</summary>
    public NftRule OriginalDestination(IPAddress address)
    {
        const int IPv6Destination = 22;
        return With("ct", data => data.AddNumber(1, Register).AddNumber(2, IPv6Destination).Add(3, (byte)0))
            .Equal(address.GetAddressBytes());
    }

    /// <summary>Matches at random, one time in so many.</summary>
    public NftRule OneIn(int times)
    {
        const int Random = 1;
        return times == 1 ? this : With("numgen", data => data.AddNumber(1, Register).AddNumber(2, times).AddNumber(3, Random))
            .Equal(new byte[sizeof(int)]);
    }

    public NftRule Count(string counter) => With("objref", data => data.AddNumber(1, Nftables.CounterObject).AddText(2, counter));

    /// <summary>Marks a packet as untracked, unless conntrack has already found it a connection.</summary>
    public NftRule NoTrack() => With("notrack", _ => { });

    public NftRule Masquerade() => With("masq", _ => { });

    /// <summary>Source NAT to the packet's own source. It changes nothing, and later NAT chains no longer see the connection.</summary>
    public NftRule KeepSource()
    {
        const int Source = 0;
        return Load(NetworkHeader, SourceAt, 16)
            .With("nat", data => data.AddNumber(1, Source).AddNumber(2, (int)NftFamily.IPv6).AddNumber(3, Register));
    }

    // These three are stateless and adjust no checksum. Recent kernels refuse them outside the first user namespace.
    public NftRule SetSource(IPAddress address) => Store(NetworkHeader, SourceAt, address);

    public NftRule SetDestination(IPAddress address) => Store(NetworkHeader, DestinationAt, address);

    /// <summary>In the packet that an ICMPv6 error quotes.</summary>
    public NftRule SetQuotedDestination(IPAddress address) => Store(TransportHeader, QuoteAt + DestinationAt, address);

    public NftRule DestinationNat(IPAddress address, ushort port)
    {
        const int Destination = 1;
        return Set(Register, address.GetAddressBytes()).Set(SecondRegister, BytesOf(port)).With("nat", data => data
            .AddNumber(1, Destination).AddNumber(2, (int)NftFamily.IPv6).AddNumber(3, Register).AddNumber(5, SecondRegister));
    }

    public NftRule Accept() => Verdict(1);

    public NftRule Drop() => Verdict(0);

    /// <summary>The source address, the protocol and the source port, side by side in the registers, are in the set.</summary>
    internal NftRule SourcePortIn(NftPortSet set)
    {
        const int FifthWord = 12, SixthWord = 13, SourcePortAt = 0;
        return Load(NetworkHeader, SourceAt, 16).Meta(TransportProtocol, FifthWord).Load(TransportHeader, SourcePortAt, 2, SixthWord)
            .LookUp(set.Name);
    }

    internal void Write(NetlinkRequest list)
    {
        foreach (var (name, attributes) in expressions)
            list.AddNested(ListElement, expression => expression.AddText(1, name).AddNested(2, attributes));
    }

    private static bool IsIPv4(IPAddress address) => address.AddressFamily == AddressFamily.InterNetwork;

    private static byte[] BytesOf(ushort port) => [(byte)(port >> 8), (byte)port];

    private static byte[] NameOf(string device) => Encoding.UTF8.GetBytes(device.PadRight(InterfaceNameSize, '\0'));

    private NftRule Meta(int key, int register = Register) => With("meta", data => data.AddNumber(1, register).AddNumber(2, key));

    private NftRule Load(int header, int offset, int length, int register = Register) =>
        With("payload", data => data.AddNumber(1, register).AddNumber(2, header).AddNumber(3, offset).AddNumber(4, length));

    private NftRule LoadSource(IPAddress like) =>
        IsIPv4(like) ? Load(NetworkHeader, IPv4SourceAt, 4) : Load(NetworkHeader, SourceAt, 16);

    private NftRule LoadDestination(IPAddress like) =>
        IsIPv4(like) ? Load(NetworkHeader, IPv4DestinationAt, 4) : Load(NetworkHeader, DestinationAt, 16);

    private NftRule Store(int header, int offset, IPAddress address) => Set(Register, address.GetAddressBytes())
        .With("payload", data => data.AddNumber(5, Register).AddNumber(2, header).AddNumber(3, offset).AddNumber(4, 16));

    private NftRule In(NftSet set) => Masked(set.Mask).LookUp(set.Name);

    private NftRule LookUp(string set) => With("lookup", data => data.AddText(1, set).AddNumber(2, Register));

    private NftRule Masked(byte[] mask, byte[]? flipped = null) => With("bitwise", data => data
        .AddNumber(1, Register).AddNumber(2, Register).AddNumber(3, mask.Length)
        .AddNested(4, and => and.AddBytes(Value, mask))
        .AddNested(5, xor => xor.AddBytes(Value, flipped ?? new byte[mask.Length])));

    private NftRule Equal(byte[] bytes, bool negated = false) => With("cmp", data => data
        .AddNumber(1, Register).AddNumber(2, negated ? 1 : 0).AddNested(3, value => value.AddBytes(Value, bytes)));

    private NftRule Set(int register, byte[] bytes) =>
        With("immediate", data => data.AddNumber(1, register).AddNested(2, value => value.AddBytes(Value, bytes)));

    private NftRule Verdict(int code) => With("immediate", data => data.AddNumber(1, VerdictRegister)
        .AddNested(2, value => value.AddNested(2, verdict => verdict.AddNumber(1, code))));

    private NftRule With(string expression, Action<NetlinkRequest> attributes)
    {
        expressions.Add((expression, attributes));
        return this;
    }
}
