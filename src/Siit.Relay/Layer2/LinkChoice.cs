using System.Net;
using System.Net.Sockets;
using Siit.Linux.Netlink;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;

namespace Siit.Relay.Layer2;

/// <summary>Picks the links that a relay answers on.</summary>
/// <param name="fitting">The host's subnets that hold addresses of the relay.</param>
/// <param name="gatewayLink">The link of the relay's ipv4Gateway, if it has one.</param>
internal sealed class LinkChoice(HostLinks host, Layer2Plan plan, IReadOnlyList<Subnet> fitting, Link? gatewayLink)
{
    public bool LacksNamedLinks => Named.Count > 0 && Named.All(name => host.Find(name) is null);

    private IReadOnlyList<string> Named => plan.Settings.Interfaces;

    /// <summary>Those that have a carrier.</summary>
    public List<AnnouncedLink> Choose()
    {
        // On a link that is named, or leads to the gateway, the router decides which addresses belong there.
        var whole = Named.Count > 0 ? Named.Select(host.Find) : [gatewayLink ?? (host.HasIPv4Subnet ? null : host.DefaultLink())];
        var partly = Named.Count > 0 ? [] : fitting.Select(subnet => host.Find(subnet.Link));
        return
        [
            .. whole.Select(link => (Link: link, IsWhole: true)).Concat(partly.Select(link => (Link: link, IsWhole: false)))
                .Where(each => each.Link is { IsRunning: true, IsLoopback: false } link && HasMac(link))
                .DistinctBy(each => each.Link!.Index)
                .Select(each => Describe(each.Link!, each.IsWhole)),
        ];
    }

    /// <summary>Why no link was chosen.</summary>
    public string ExplainNone() => Named.Count > 0
        ? $"No address is announced on layer 2: this host has no running Ethernet link named {string.Join(" or ", Named)}"
        : "No address is announced on layer 2: no running link has a subnet that holds one. " +
            "Set spec.borderRelay.ipv4Gateway, or name the link in spec.announce.layer2.interfaces";

    private static bool HasMac(Link link) => link.HardwareAddress.GetAddressBytes().Length == MacAddress.Size;

    private static bool IsIPv4(IPAddress address) => address.AddressFamily == AddressFamily.InterNetwork;

    private AnnouncedLink Describe(Link link, bool isWhole)
    {
        var addresses = host.Addresses.Where(address => address.LinkIndex == link.Index).ToList();
        var ipv4 = addresses.FindAll(address => IsIPv4(address.Address));
        IPv4PrefixSet subnets = new(ipv4.Select(address => new IPv4Prefix(IPv4Address.From(address.Address), address.PrefixLength)));
        var ipv6 = addresses.Where(address => !IsIPv4(address.Address) && address is { IsTentative: false, IsTemporary: false })
            .OrderBy(address => address.Address.IsIPv6LinkLocal).FirstOrDefault();
        IPv4Address? gateway = link.Index == gatewayLink?.Index && plan.Translation.IPv4Gateway is { } given && IsIPv4(given)
            ? IPv4Address.From(given)
            : null;

        return new(link.Index, link.Name, MacAddress.Read(link.HardwareAddress.GetAddressBytes()))
        {
            Subnets = isWhole ? null : subnets,
            HostAddresses = new(ipv4.Select(address => new IPv4Prefix(IPv4Address.From(address.Address)))),
            IPv6Address = ipv6 is null ? default : IPv6Address.From(ipv6.Address),
            UnreachableGateway = gateway is { } address && !subnets.Contains(address) ? address : null,
            HoldsPrefix = fitting.Any(subnet => subnet.Link == link.Index && !IsIPv4(subnet.Network.BaseAddress)),
        };
    }
}
