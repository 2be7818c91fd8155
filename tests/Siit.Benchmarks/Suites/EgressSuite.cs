using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Benchmarks.Suites;

/// <summary>A server with no mapping calls out from the border's one IPv4 address. Each contender does that as its manual says.</summary>
internal sealed class EgressSuite : ISuite
{
    private static readonly Measure Tcp = new("One TCP stream", "Gbit/s"), Small = new("64-byte packets", "kpackets/s");
    private static readonly Measure Connections = new("New connections", "thousands/s");

    public string Name => "egress";

    public string Title => "Calls out from the host's address";

    public IEnumerable<ITarget> Targets =>
        from relay in (SiitRelay[])[SiitRelay.Kernel, SiitRelay.Tun]
        select new RatioTarget(Tcp, relay.Name, AtLeast: 5, TaygaRelay.Label);

    public Figures Run(Plan plan) =>
        (plan with { Contenders = [.. plan.Contenders.Select(each => new Masquerading(each))] }).Interleave(rig =>
    [
        (Tcp, TcpStream.Run(rig.Outbound, plan.Duration)),
        (Connections, Connect(rig.Outbound, plan.Duration)),
        (Small, Flood.Run(rig.Outbound, plan.Duration)),
    ]);

    /// <summary>One after another, each reset as soon as it is open.</summary>
    private static double Connect(Way way, TimeSpan duration)
    {
        const int Port = 80;
        var listener = way.To.Socket(AddressFamily.InterNetwork, SocketType.Stream);
        listener.Bind(new IPEndPoint(IPAddress.Any, Port));
        listener.Listen();
        IPEndPoint target = new(IPAddress.Parse(way.Address), Port);
        return way.From.Namespace.Run(() =>
        {
            var clock = Stopwatch.StartNew();
            var count = 0;
            for (; clock.Elapsed < duration; count++)
            {
                using Socket socket = new(target.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { LingerState = new(true, 0) };
                socket.Connect(target);
                listener.Accept().Dispose();
            }

            return count / clock.Elapsed.TotalSeconds / 1e3;
        });
    }

    private sealed class Masquerading(IContender contender) : IContender
    {
        private const string Private = "192.168.255.0/24";

        public string Name => contender.Name;

        public string ClientAddress => contender.ClientAddress;

        public bool IsReachable => false;

        public ChildProcess? Start(DataCentre lab)
        {
            if (contender is SiitRelay relay)
            {
                var egress = $"egress: {{sources: ['{ServerIPv6}'], ipv4: [{BorderIPv4}]}}";
                return (relay with { Manifests = Manifest.Prefix("default", $"prefix: {Prefix}", egress) }).Start(lab);
            }

            lab.Border.Sh("""
                nft 'table ip nat { chain out { type nat hook postrouting priority srcnat; oifname client masquerade; }; }'
                """);
            return contender is TaygaRelay
                ? Tayga.Start(lab.Border, ["ipv4-addr 192.168.255.1", $"prefix {Prefix}", $"dynamic-pool {Private}"], [Private, Prefix])
                : contender.Start(lab);
        }
    }
}
