using System.Net;
using System.Net.Sockets;
using Siit.Linux;
using Siit.Linux.Firewall;
using Siit.Linux.Netlink;
using Siit.Translation.Addresses;

namespace Siit.Relay.Edge;

/// <summary>
/// Chooses which of the host's addresses a CLAT shares. Every IPv4 connection ends when that address changes, so a stable address
/// is preferred to a temporary one (RFC 8981), and the choice stands for as long as the address is valid.
/// </summary>
public sealed class ClatAddress
{
    // At first, the addresses that an earlier process was steering: its connections are still open.
    private IReadOnlyList<IPAddress> _inUse = Inherited();

    /// <exception cref="IOException">The host has no route or no address toward the prefix.</exception>
    public IPv6Address Choose(EmbeddingPrefix prefix)
    {
        using RouteNetlink netlink = new();
        var uplink = Uplink.Toward(prefix.Network, netlink);
        var source = uplink.Source?.ToIPAddress();
        var held = netlink.Addresses.List().Where(each => !each.IsDuplicate).ToList();
        var kernelsChoice = held.Find(each => each.Address.Equals(source)) ??
            throw new EdgeException($"This host has no IPv6 address from which to reach {prefix}");

        // An address of another link belongs to a network that the route no longer leads through.
        var usable = held.FindAll(each => (each.LinkIndex == kernelsChoice.LinkIndex || each.LinkIndex == uplink.Link.Index) &&
            ReachOf(each.Address) >= ReachOf(kernelsChoice.Address));
        var chosen = usable.Find(each => _inUse.Contains(each.Address)) ?? StableFor(kernelsChoice, usable) ?? kernelsChoice;
        _inUse = [chosen.Address];
        return IPv6Address.From(chosen.Address);
    }

    /// <summary>Null if the kernel's choice is stable itself, or there is no stable address that is not on its way out.</summary>
    private static LinkAddress? StableFor(LinkAddress kernelsChoice, List<LinkAddress> usable)
    {
        IPv6Prefix subnet = new(IPv6Address.From(kernelsChoice.Address), kernelsChoice.PrefixLength);
        return usable.Where(each => kernelsChoice.IsTemporary && !each.IsTemporary && (!each.IsDeprecated || kernelsChoice.IsDeprecated))
            .MaxBy(each => subnet.Contains(IPv6Address.From(each.Address)));
    }

    /// <summary>A link-local or unique local address may be all that a host has at first, and gives way to a wider one.</summary>
    private static int ReachOf(IPAddress address) => address switch
    {
        { AddressFamily: AddressFamily.InterNetwork } => 0,
        { IsIPv6LinkLocal: true } => 1,
        { IsIPv6UniqueLocal: true } => 2,
        _ => 3,
    };

    private static IReadOnlyList<IPAddress> Inherited()
    {
        try
        {
            return NftFilters.ListAddressesIn(Steering.Empty.Name);
        }
        catch (LinuxException)
        {
            // Without nftables no process has shared an address. The relay's start names the cause.
            return [];
        }
    }
}
