using System.Net;
using System.Net.NetworkInformation;
using Siit.Api.Rules;
using Siit.Translation.Addresses;
using Siit.Translation.Wire;

namespace Siit.Cli.Doctor;

/// <summary>The mapped ports of the host's own addresses. A program of the host that listens on one keeps it.</summary>
internal static class HostPortCheck
{
    public static IEnumerable<Finding> Run(HostState host) =>
        from relay in host.Relays
        from mapping in relay.Table?.Balanced.Where(mapping => host.OwnIPv4.Contains(mapping.IPv4)) ?? []
        from port in mapping.Ports
        let named = $"{PortText.Of(port.Protocol, port.Port)} of {mapping.IPv4}"
        select IsListening(mapping.IPv4, port.Protocol, port.Port)
            ? Finding.Warn(
                $"this host listens on {named}, so mapping {mapping.Name} does not get it",
                $"Stop that program, or choose another port. To find it, run: ss -lnp sport = {port.Port}")
            : Finding.Ok($"{named}, this host's own address, goes to mapping {mapping.Name}");

    // A socket on :: takes IPv4 too, unless it has asked not to, which /proc does not show.
    private static bool IsListening(IPv4Address address, IPProtocol protocol, ushort port)
    {
        var sockets = IPGlobalProperties.GetIPGlobalProperties();
        IPAddress[] taking = [address.ToIPAddress(), IPAddress.Any, IPAddress.IPv6Any];
        return Array.Exists(
            protocol == IPProtocol.Tcp ? sockets.GetActiveTcpListeners() : sockets.GetActiveUdpListeners(),
            listener => listener.Port == port && taking.Contains(listener.Address));
    }
}
