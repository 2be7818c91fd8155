using Siit.TestKit;
using Siit.TestKit.Labs;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Kernel.Tests.Supported;

/// <summary>The hosts of a <see cref="DataCentre"/>, joined by the guest's virtio-net cards. Those have no offloads.</summary>
internal sealed class CardLab : Lab
{
    public CardLab(int mtu = 1500)
    {
        Guest.Sh("modprobe --all virtio_net 8021q");
        Client = AddHost("client");
        Border = AddRouter("border");
        Server = AddHost("server");
        foreach (var (card, (host, name)) in new[] { (Client, "card"), (Border, "outer"), (Border, "inner"), (Server, "card") }.Index())
        {
            // A card comes back a moment after the last test's namespace has gone, with the program that a killed relay left.
            var find = $"ip -brief link | awk '/02:00:00:00:77:0{card}/ {{ print $1 }}'";
            var link = Wait.For(() => Guest.Sh(find).Trim() is [_, ..] found ? found : null, $"card {card}");
            Guest.Sh($"ip link set dev {link} netns {host.Namespace.Path}");
            host.Sh($"ip link set dev {link} name {name}; ip link set dev {name} xdp off; ip link set dev {name} mtu {mtu} up");
        }
    }

    public Host Client { get; }

    public Host Border { get; }

    public Host Server { get; }

    /// <summary>Gives the hosts their addresses, on the cards or on links that the test has made of them.</summary>
    public void Address(string client = "card", string outer = "outer", string inner = "inner", string server = "card")
    {
        Client.AddAddress(client, $"{ClientIPv4}/24");
        Border.AddAddress(outer, $"{BorderIPv4}/24");
        Border.AddAddress(inner, $"{BorderIPv6}/64");
        Server.AddAddress(server, $"{ServerIPv6}/64");
        Client.AddRoute("0.0.0.0/0", BorderIPv4);
        Server.AddRoute("::/0", BorderIPv6);
    }
}
