using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;

namespace Siit.Benchmarks.Operator;

/// <summary>Times new mappings, from the API server's answer to the first of the client's datagrams that gets through.</summary>
internal sealed class ChangeProbe(ClusterLab lab, ApiServer api)
{
    public const string Mappings = $"{ApiServer.Siit}/namespaces/default/explicitaddressmappings";

    private const string IPv4 = "192.0.2.1";

    private static readonly TimeSpan Spacing = TimeSpan.FromMilliseconds(2);

    // Long enough for what the last change set off to be over, so that each is timed alone. Relays report up to 2 s after a change.
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(3);

    private readonly Socket sender = lab.Client.BindUdp(DataCentre.ClientIPv4, 0);

    public TimeSpan TimeOneChange()
    {
        // On a port of its own, so that no datagram from the last round can count.
        using var receiver = lab.Router.BindUdp(TestCluster.RouterAddress, 0);
        var target = new IPEndPoint(IPAddress.Parse(IPv4), ((IPEndPoint)receiver.LocalEndPoint!).Port);
        if (GetsThrough(Rest))
            throw new InvalidOperationException($"{IPv4} is translated without a mapping");

        api.Create(Mappings, "ExplicitAddressMapping", "probe", new { ipv4 = IPv4, ipv6 = TestCluster.RouterAddress });
        var clock = Stopwatch.StartNew();
        while (!GetsThrough(Spacing))
        {
            if (clock.Elapsed > Wait.Deadline)
                throw new TimeoutException($"No datagram came through {api.Get($"{Mappings}/probe")}");
        }
        var taken = clock.Elapsed;

        Wait.Until(() => api.Get($"{Mappings}/probe").Condition("Ready").Text("status") == "True", "the probe to be ready");
        api.Delete($"{Mappings}/probe");
        Wait.Until(
            () =>
            {
                while (receiver.Available > 0)
                    receiver.ReceiveDatagram();
                return !GetsThrough(TimeSpan.FromMilliseconds(200));
            },
            "the probe's mapping to go");
        return taken;

        bool GetsThrough(TimeSpan within)
        {
            sender.SendTo([0], target);
            return receiver.Poll(within, SelectMode.SelectRead);
        }
    }
}
