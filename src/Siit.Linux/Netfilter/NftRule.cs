using System.Net;
using System.Text;
using Siit.Linux.Netlink;

namespace Siit.Linux.Netfilter;

/// <summary>
/// Matches and then an action, as `nft` would compile them. Addresses are IPv6. The numbers are those of
/// linux/netfilter/nf_tables.h.
/// </summary>
public sealed class NftRule
{
    private const int VerdictRegister = 0, Register = 1, SecondRegister = 2;
    private const int InputName = 6, OutputName = 7, TransportProtocol = 16;
    private const int NetworkHeader = 1, TransportHeader = 2;
    private const int SourceAt = 8, DestinationAt = 24, DestinationPortAt = 2;
    private const int InterfaceNameSize = 16;
    private const ushort ListElement = 1, Value = 1;

    private readonly List<(string Name, Action<NetlinkRequest> Attributes)> expressions = [];

    public NftRule From(string device) => Meta(InputName).Equal(NameOf(device));

    public NftRule To(string device) => Meta(OutputName).Equal(NameOf(device));

    public NftRule Source(IPAddress address, IPAddress mask) => Load(NetworkHeader, SourceAt, 16)
        .With("bitwise", data => data.AddNumber(1, Register).AddNumber(2, Register).AddNumber(3, 16)
            .AddNested(4, and => and.AddBytes(Value, mask.GetAddressBytes()))
            .AddNested(5, xor => xor.AddBytes(Value, new byte[16])))
        .Equal(address.GetAddressBytes());

    public NftRule Destination(IPAddress address) => Load(NetworkHeader, DestinationAt, 16).Equal(address.GetAddressBytes());

    public NftRule DestinationPort(byte protocol, ushort port) =>
        Meta(TransportProtocol).Equal([protocol]).Load(TransportHeader, DestinationPortAt, 2).Equal(BytesOf(port));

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

    public NftRule DestinationNat(IPAddress address, ushort port)
    {
        const int Destination = 1;
        return Set(Register, address.GetAddressBytes()).Set(SecondRegister, BytesOf(port)).With("nat", data => data
            .AddNumber(1, Destination).AddNumber(2, (int)NftFamily.IPv6).AddNumber(3, Register).AddNumber(5, SecondRegister));
    }

    public NftRule Accept() => Verdict(1);

    public NftRule Drop() => Verdict(0);

    internal void Write(NetlinkRequest list)
    {
        foreach (var (name, attributes) in expressions)
            list.AddNested(ListElement, expression => expression.AddText(1, name).AddNested(2, attributes));
    }

    private static byte[] BytesOf(ushort port) => [(byte)(port >> 8), (byte)port];

    private static byte[] NameOf(string device) => Encoding.UTF8.GetBytes(device.PadRight(InterfaceNameSize, '\0'));

    private NftRule Meta(int key) => With("meta", data => data.AddNumber(1, Register).AddNumber(2, key));

    private NftRule Load(int header, int offset, int length) =>
        With("payload", data => data.AddNumber(1, Register).AddNumber(2, header).AddNumber(3, offset).AddNumber(4, length));

    private NftRule Equal(byte[] bytes) =>
        With("cmp", data => data.AddNumber(1, Register).AddNumber(2, 0).AddNested(3, value => value.AddBytes(Value, bytes)));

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
