using System.Net;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Hosting;
using Siit.Translation.Addresses;

namespace Siit.Relay.Network;

/// <summary>
/// The addresses of a relay's device. A Border Relay's has none that other software could take for the node's own: by default Calico
/// takes the first global unicast address of the newest link, whatever its scope, and runs BGP from there.
/// </summary>
internal sealed class DeviceAddresses(RouteNetlink netlink, int device)
{
    // On a device with no IPv4 address even the loose reverse path filter is strict. Every host owns this one already, and its scope
    // keeps the kernel from choosing it as a source.
    public static readonly IPAddress Placeholder = IPAddress.Parse("127.0.77.55");

    private static readonly IPAddress Dummy = SpecialAddresses.Dummy.ToIPAddress();

    private IPAddress? _own;

    /// <summary>For a device that is new or adopted.</summary>
    public void SetUp()
    {
        AddIfAbsent(() => netlink.Addresses.Add(HostScoped(Placeholder)));

        // Release 0.1.0 has the dummy address in the placeholder's place.
        netlink.Addresses.Delete(HostScoped(Dummy));
    }

    /// <summary>Takes on the plan's address, and puts back what a device loses when it goes down.</summary>
    public void Follow(RelayPlan plan)
    {
        var isBorderRelay = plan.Role.EndsWith("border", StringComparison.Ordinal);

        // The reverse path filter wants a route to the default source of ICMP errors. An Edge Relay has a default route.
        if (isBorderRelay)
            AddIfAbsent(() => netlink.Routes.Add(InLocalTable(Dummy, RouteType.Unicast)));

        if (_own is not null && !_own.Equals(plan.OwnAddress))
            Release(_own);
        _own = plan.OwnAddress;
        if (_own is null)
            return;

        // A Border Relay answers at its anycast address, and starts nothing from there. A route is enough for that.
        if (isBorderRelay)
            AddIfAbsent(() => netlink.Routes.Add(InLocalTable(_own, RouteType.Local)));
        else
            AddIfAbsent(() => netlink.Addresses.Add(Unchecked(_own)));
    }

    private static void AddIfAbsent(Action add)
    {
        try
        {
            add();
        }
        catch (LinuxException present) when (present.Errno == Errno.Exists)
        {
            // Trying costs less than listing, on a host with thousands of links.
        }
    }

    private void Release(IPAddress own)
    {
        if (!netlink.Addresses.Delete(Unchecked(own)))
            netlink.Routes.Delete(InLocalTable(own, RouteType.Local));
    }

    private LinkAddress HostScoped(IPAddress address) => new(device, address, IPv4Prefix.MaxLength) { Scope = Scope.Host };

    private LinkAddress Unchecked(IPAddress address) => new(device, address, IPv6Prefix.MaxLength) { NoDad = true };

    // Routing daemons leave that table alone. With a metric each, several relays can have the same route.
    private Route InLocalTable(IPAddress address, RouteType type) => new(new(address, address.GetAddressBytes().Length * 8))
    {
        Table = Route.LocalTable,
        Type = type,
        Protocol = RouteSet.Protocol,
        LinkIndex = device,
        Metric = (uint)device,
    };
}
