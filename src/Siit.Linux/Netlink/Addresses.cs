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
/// <remarks>
/// Equality leaves out the lifetimes and the flags that follow <see cref="IsTentative"/>, so that a listed address equals the
/// value that it was added with, however old it is.
/// </remarks>
public sealed record LinkAddress(int LinkIndex, IPAddress Address, int PrefixLength)
{
    public Scope Scope { get; init; }

    /// <summary>Makes an IPv6 address usable at once, without duplicate address detection.</summary>
    public bool NoDad { get; init; }

    /// <summary>Reported by the kernel: duplicate address detection has not passed yet.</summary>
    public bool IsTentative { get; init; }

    /// <summary>Reported by the kernel: another host has the address, which therefore stays tentative.</summary>
    public bool IsDuplicate { get; init; }

    /// <summary>Reported by the kernel: an IPv6 privacy address (RFC 8981), which is replaced from time to time.</summary>
    public bool IsTemporary { get; init; }

    /// <summary>Reported by the kernel: the address still works, but new connections avoid it (RFC 4862 §5.5.4).</summary>
    public bool IsDeprecated { get; init; }

    /// <summary>Reported by the kernel: the time left until the address is deprecated. Null is for ever.</summary>
    public TimeSpan? PreferredLifetime { get; init; }

    /// <summary>Reported by the kernel: the time left until the address is removed. Null is for ever.</summary>
    public TimeSpan? ValidLifetime { get; init; }

    private (int, IPAddress, int, Scope, bool, bool) Identity => (LinkIndex, Address, PrefixLength, Scope, NoDad, IsTentative);

    public bool Equals(LinkAddress? other) => other is not null && Identity.Equals(other.Identity);

    public override int GetHashCode() => Identity.GetHashCode();

    public override string ToString() => $"{Address}/{PrefixLength} on link {LinkIndex}";
}

/// <summary>Operations on addresses. The numbers are those of linux/rtnetlink.h and linux/if_addr.h.</summary>
public sealed class Addresses(NetlinkSocket socket)
{
    internal const ushort NewAddress = 20, DeleteAddress = 21, GetAddress = 22;

    private const ushort Peer = 1, Local = 2, CacheInfo = 6;
    private const byte Temporary = 0x01, NoDad = 0x02, DadFailed = 0x08, Deprecated = 0x20, Tentative = 0x40;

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
            IsDuplicate = (header.Flags & DadFailed) != 0,
            // For IPv4 the same bit means "secondary".
            IsTemporary = header.Family == RouteNetlink.IPv6 && (header.Flags & Temporary) != 0,
            IsDeprecated = (header.Flags & Deprecated) != 0,
            PreferredLifetime = LifetimeOf(attributes.Value<Lifetimes>(CacheInfo)?.Preferred),
            ValidLifetime = LifetimeOf(attributes.Value<Lifetimes>(CacheInfo)?.Valid),
        };

    private static TimeSpan? LifetimeOf(uint? seconds) => seconds is null or uint.MaxValue ? null : TimeSpan.FromSeconds(seconds.Value);

    /// <summary>The start of struct ifa_cacheinfo, in seconds.</summary>
    private readonly record struct Lifetimes(uint Preferred, uint Valid);

    /// <summary>struct ifaddrmsg.</summary>
    private readonly record struct Header(byte Family, byte PrefixLength, byte Flags, Scope Scope, int Index);
}
