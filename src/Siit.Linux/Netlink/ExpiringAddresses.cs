using System.Net;

namespace Siit.Linux.Netlink;

/// <summary>Addresses that the kernel removes when their time is up. The numbers are those of linux/if_addr.h.</summary>
public sealed class ExpiringAddresses(NetlinkSocket socket)
{
    private const ushort Local = 2, CacheInfo = 6;

    /// <summary>Adds the address, or gives it these lifetimes if the link has it already.</summary>
    public void Put(int link, IPAddress address, int prefixLength, uint preferredSeconds, uint validSeconds) => socket.Send(
        new NetlinkRequest(Addresses.NewAddress, RequestOptions.Create | RequestOptions.Replace)
            .Append(new Header(RouteNetlink.FamilyOf(address), checked((byte)prefixLength), 0, Scope.Global, link))
            .AddBytes(Local, address.GetAddressBytes())
            .Add(CacheInfo, new Lifetimes(preferredSeconds, validSeconds, 0, 0)),
        $"add address {address}/{prefixLength} on link {link}");

    /// <summary>struct ifaddrmsg.</summary>
    private readonly record struct Header(byte Family, byte PrefixLength, byte Flags, Scope Scope, int Index);

    /// <summary>struct ifa_cacheinfo.</summary>
    private readonly record struct Lifetimes(uint Preferred, uint Valid, uint Created, uint Updated);
}
