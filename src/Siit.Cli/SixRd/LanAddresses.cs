using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Translation.Addresses;

namespace Siit.Cli.SixRd;

/// <summary>
/// Gives each LAN link a /64 of the delegated prefix, as an address with the prefix's lifetimes. A router advertisement daemon
/// that builds its prefixes from a link's addresses then follows by itself.
/// </summary>
internal sealed class LanAddresses(IReadOnlyList<string> links, RouteNetlink netlink, Sysctl sysctl, ILogger log)
{
    // The prefix length that stateless autoconfiguration needs (RFC 4291 §2.5.1).
    private const int SubnetLength = 64;

    private readonly Dictionary<string, (LinkAddress Address, Delegation From)> _given = [];
    private readonly Dictionary<string, string> _failures = [];

    /// <summary>Why a delegated prefix of this length cannot number the links, or null.</summary>
    public string? FaultOf(int delegatedLength) => links.Count == 0 || links.Count <= Math.Pow(2, SubnetLength - delegatedLength)
        ? null
        : $"--lan: a delegated prefix of {delegatedLength} bits does not hold a /{SubnetLength} for each of {string.Join(", ", links)}";

    /// <param name="delegation">Null takes the addresses away.</param>
    /// <param name="present">The host's addresses. A link that has been down has lost its own.</param>
    public void Settle(Delegation? delegation, IReadOnlyList<LinkAddress> present)
    {
        foreach (var (subnet, link) in links.Index())
        {
            try
            {
                Settle(link, subnet, delegation, present);
                _failures.Remove(link);
            }
            catch (LinuxException failure)
            {
                if (_failures.GetValueOrDefault(link) != failure.Message)
                    log.LogWarning("{Link} has no subnet of the delegated prefix yet: {Cause}", link, failure.Message);
                _failures[link] = failure.Message;
            }
        }
    }

    private static IPv6Address RouterAddress(Delegation delegation, int subnet) =>
        new(delegation.Prefix.Address.Bits | (UInt128)subnet << SubnetLength | 1);

    /// <summary>Whether an earlier process gave it, which ended before the IPv4 address changed.</summary>
    private static bool IsLeftOver(LinkAddress address, Delegation delegation) =>
        address is { Address.AddressFamily: AddressFamily.InterNetworkV6, PrefixLength: SubnetLength, ValidLifetime: not null } &&
        IPv6Address.From(address.Address) is { Low: 1 } ipv6 &&
        delegation.End.Domain.Prefix.Contains(ipv6) && !delegation.Prefix.Contains(ipv6);

    private void Settle(string link, int subnet, Delegation? delegation, IReadOnlyList<LinkAddress> present)
    {
        if (_given.TryGetValue(link, out var given) && given.From.Prefix != delegation?.Prefix)
        {
            netlink.Addresses.Delete(given.Address);
            _given.Remove(link);
        }

        if (delegation is null)
            return;

        LinkAddress wanted = new(netlink.Links.Get(link).Index, RouterAddress(delegation, subnet).ToIPAddress(), SubnetLength);
        var onLink = present.Where(each => each.LinkIndex == wanted.LinkIndex).ToList();
        if (ReferenceEquals(given.From, delegation) && onLink.Exists(each => each.Address.Equals(wanted.Address)))
            return;

        IgnoreAdvertisements(link);
        foreach (var old in onLink.Where(each => IsLeftOver(each, delegation)))
            netlink.Addresses.Delete(old);
        new ExpiringAddresses(netlink.Socket).Put(
            wanted.LinkIndex, wanted.Address, SubnetLength, delegation.PreferredSeconds, delegation.ValidSeconds);
        _given[link] = (wanted, delegation);
    }

    /// <summary>
    /// Switching forwarding on raises accept_ra to 2 on every link. On the LAN the host would then take an address from its own
    /// advertisements, and that address would keep an old prefix advertised for ever.
    /// </summary>
    private void IgnoreAdvertisements(string link)
    {
        var name = $"net/ipv6/conf/{link}/accept_ra";
        if (sysctl.TryRead(name) == "2" && sysctl.CanWrite(name))
            sysctl.Write(name, "1");
    }
}
