using System.Net;

namespace Siit.Linux.Netlink;

/// <summary>How far an address or a route reaches. The kernel works out the scope of an IPv6 address by itself.</summary>
public enum Scope : byte
{
    Global = 0,
    Site = 200,
    Link = 253,
    Host = 254,
    Nowhere = 255,
}

/// <summary>An address on a link.</summary>
public sealed record LinkAddress(int LinkIndex, IPAddress Address, int PrefixLength)
{
    public Scope Scope { get; init; }

    /// <summary>Makes an IPv6 address usable at once, without duplicate address detection.</summary>
    public bool NoDad { get; init; }

    /// <summary>Reported by the kernel: duplicate address detection has not passed yet.</summary>
    public bool IsTentative { get; init; }

    public override string ToString() => $"{Address}/{PrefixLength} on link {LinkIndex}";
}

/// <summary>Operations on addresses. The numbers are those of linux/rtnetlink.h and linux/if_addr.h.</summary>
public sealed class Addresses(NetlinkSocket socket)
{
    internal const ushort NewAddress = 20, DeleteAddress = 21, GetAddress = 22;

    private const ushort Peer = 1, Local = 2;
    private const byte NoDad = 0x02, Tentative = 0x40;

    /// <summary>Every IPv4 and IPv6 address of every link.</summary>
    public IReadOnlyList<LinkAddress> List() =>
    [
        .. socket.Send(new NetlinkRequest(GetAddress, RequestOptions.Dump).Append(new Header()), "list addresses")
            .Select(Parse).OfType<LinkAddress>(),
    ];

    /// <summary>Fails with <see cref="Errno.Exists"/> if the link has it already.</summary>
    public void Add(LinkAddress address) =>
        socket.Send(Request(NewAddress, RequestOptions.Create | RequestOptions.Exclusive, address), $"add address {address}");

    /// <summary>Returns false if it was already gone.</summary>
    public bool Delete(LinkAddress address) => socket.TrySend(
        Request(DeleteAddress, RequestOptions.None, address), $"delete address {address}",
        Errno.AddressNotAvailable, Errno.NoSuchDevice) is not null;

    private static NetlinkRequest Request(ushort type, RequestOptions options, LinkAddress address) =>
        new NetlinkRequest(type, options)
            .Append(new Header(
                RouteNetlink.FamilyOf(address.Address), checked((byte)address.PrefixLength),
                address.NoDad ? NoDad : default, address.Scope, address.LinkIndex))
            .AddBytes(Local, address.Address.GetAddressBytes())
            .AddBytes(Peer, address.Address.GetAddressBytes());

    /// <summary>Null for an address of another family.</summary>
    internal static LinkAddress? Parse(NetlinkMessage message) =>
        message.Read<Header>() is ({ Family: RouteNetlink.IPv4 or RouteNetlink.IPv6 } header, var attributes)
            ? Parse(header, attributes)
            : null;

    // IFA_ADDRESS is the far end where IFA_LOCAL is present, and our own address otherwise.
    private static LinkAddress Parse(Header header, NetlinkAttributes attributes) =>
        new(header.Index, attributes.Address(Local) ?? attributes.Address(Peer) ?? IPAddress.Any, header.PrefixLength)
        {
            Scope = header.Scope,
            NoDad = (header.Flags & NoDad) != 0,
            IsTentative = (header.Flags & Tentative) != 0,
        };

    /// <summary>struct ifaddrmsg.</summary>
    private readonly record struct Header(byte Family, byte PrefixLength, byte Flags, Scope Scope, int Index);
}
