using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;
using Siit.Linux.Netlink;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Benchmarks.Suites;

/// <summary>How long XDP goes on sending to the server after the host has stopped doing so.</summary>
internal sealed class XdpFollowSuite : ISuite
{
    private static readonly Measure OfRoute = new("A new route", "ms"), OfNeighbour = new("A neighbour's new address", "ms");
    private static readonly Measure OfStall = new("A new route, with the process stopped", "ms");
    private static readonly TimeSpan Watch = TimeSpan.FromSeconds(1.5);

    public string Name => "xdp-follow";

    public string Title => "The last packet by the old way";

    public IEnumerable<ITarget> Targets =>
        new[] { OfRoute, OfNeighbour, OfStall }.Select(measure => new LimitTarget(measure, SiitRelay.Xdp.Name, Under: 1000));

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        for (var round = 0; round < plan.Repeats; round++)
        {
            figures.Add(OfRoute, SiitRelay.Xdp.Name, Follow(rig => AddBlackhole(rig.Lab)));
            figures.Add(OfNeighbour, SiitRelay.Xdp.Name, Follow(rig => new Neighbours(rig.Lab.Border.Netlink.Socket)
                .Confirm(rig.Lab.Border.LinkTo(rig.Lab.Server).Index, IPAddress.Parse(ServerIPv6), [2, 0, 0, 0, 0, 9])));
            figures.Add(OfStall, SiitRelay.Xdp.Name, Follow(rig =>
            {
                rig.Process!.Send(Signal.Stop);
                AddBlackhole(rig.Lab);
            }));
        }

        return figures;
    }

    private static void AddBlackhole(DataCentre lab) =>
        lab.Border.Netlink.Routes.Add(new(IPNetwork.Parse($"{ServerIPv6}/128")) { Type = RouteType.Blackhole });

    /// <summary>The firewall drops what the kernel forwards, so every datagram that arrives has come by XDP.</summary>
    private static double Follow(Action<Rig> change)
    {
        using Rig rig = new(SiitRelay.Xdp);
        rig.Lab.SuitXdp();
        rig.Lab.Border.Sh("nft 'table inet wall { chain forward { type filter hook forward priority 0; policy drop; }; }'");
        var (sender, receiver) = (rig.Lab.Client.ConnectUdp(ServerIPv4, Sink.Port), rig.Lab.Server.BindUdp(ServerIPv6, Sink.Port));
        Wait.Until(() => sender.Send(BitConverter.GetBytes(0.0)) > 0 && receiver.Available > 0, "XDP to send");

        change(rig);
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < Watch; Thread.Sleep(1))
            sender.Send(BitConverter.GetBytes(clock.Elapsed.TotalMilliseconds), SocketFlags.None, out _);

        var last = 0.0;
        while (receiver.Available > 0)
            last = Math.Max(last, BitConverter.ToDouble(receiver.ReceiveDatagram().Payload));
        return last;
    }
}
