using System.Net;
using System.Net.Sockets;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Node;

/// <summary>Calico looks for the node's address whenever it starts, which is often after the relay has.</summary>
public sealed class AddressDetectionTests
{
    [Fact]
    public void A_Border_Relay_does_not_mislead_it_even_on_a_device_that_the_first_release_left()
    {
        using DataCentre lab = new();
        var relay = RelayProcess.Start(lab.Border, Manifests(), "--datapath", "kernel");
        Assert.Equal([BorderIPv4, BorderIPv6], FirstFound(lab.Border));

        relay.Stop(Signal.Kill);
        lab.Border.Sh("ip address add 192.0.0.8/32 dev siit-default scope host");
        Assert.Equal(["192.0.0.8", BorderIPv6], FirstFound(lab.Border));
        lab.StartRelay();

        Assert.Equal([BorderIPv4, BorderIPv6], FirstFound(lab.Border));
    }

    [Fact]
    public void Nor_does_a_6rd_relay()
    {
        using Provider lab = new();

        RelayProcess.Start(lab.Outward, Provider.Domain());

        Assert.Equal(["198.51.100.6", "3fff:0:0:1::2"], FirstFound(lab.Outward));
    }

    /// <summary>
    /// An imitation of Calico's FilteredEnumeration, for each family: the first address of the newest link that Go calls global
    /// unicast. Its list of names to skip matches no link here but the loopback.
    /// </summary>
    private static IEnumerable<string> FirstFound(Host node) =>
        from family in (AddressFamily[])[AddressFamily.InterNetwork, AddressFamily.InterNetworkV6]
        select node.Netlink.Addresses.List().OrderByDescending(each => each.LinkIndex).Select(each => each.Address)
            .First(address => address.AddressFamily == family && IsGlobalUnicast(address)).ToString();

    private static bool IsGlobalUnicast(IPAddress address) =>
        !IPAddress.IsLoopback(address) && !address.IsIPv6LinkLocal && address.GetAddressBytes() is not [169, 254, _, _];
}
