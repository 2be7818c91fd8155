using System.Diagnostics;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Operator;
using Siit.Benchmarks.Reporting;
using Siit.Relay.FastPath;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;

namespace Siit.Benchmarks.Suites;

/// <summary>From a changed status to the first packet that it translates.</summary>
internal sealed class ChangeSuite : ISuite
{
    private const int Mappings = 100_000, Changes = 100, Backends = 20;
    private const string PlainAddress = "192.0.2.70", BalancedAddress = "192.0.2.80";

    private static readonly Measure Plain = new("New mapping", "ms"), SlowestPlain = new("The slowest of 100", "ms");
    private static readonly Measure Balanced = new("New backend", "ms"), SlowestBalanced = new("The slowest of those", "ms");

    private static readonly bool[] PoolChoices = [true, false];

    public string Name => "change";

    public string Title => "One change beside 100,000 mappings";

    public IEnumerable<ITarget> Targets =>
        from relay in new[] { SiitRelay.Kernel, SiitRelay.Tun }
        from hasPools in PoolChoices
        from measure in new[] { Plain, Balanced }
        select new LimitTarget(measure, LabelOf(relay, hasPools), Under: 20);

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        foreach (var relay in plan.Contenders.OfType<SiitRelay>())
        {
            foreach (var hasPools in PoolChoices)
                Run(relay, hasPools, plan.Repeats, figures);
        }

        return figures;
    }

    private static string LabelOf(SiitRelay relay, bool hasPools) => $"{relay.Name}, {(hasPools ? "pools" : "no pools")}";

    private static void Run(SiitRelay relay, bool hasPools, int repeats, Figures figures)
    {
        using DataCentre lab = new();
        var datapath = Enum.Parse<Datapath>(relay.Datapath, ignoreCase: true);
        FedRelay fed = new(lab.Border, datapath, hasPools ? [DataCentre.Pool, $"{LargeTable.Pool}"] : null);
        for (var index = 0; index < Mappings; index++)
            fed.Put($"m{index}", new { ipv4 = LargeTable.IPv4Of(index), ipv6 = LargeTable.IPv6Of(index) });
        fed.Apply();

        // The first round also pays for compiling and for finding neighbours, and is left out.
        for (var round = 0; round <= repeats; round++)
        {
            var plain = Enumerable.Range(0, Changes).Select(change => AddMapping(lab, fed, port: 1000 + change)).Order().ToList();
            var balanced = Enumerable.Range(0, Changes).Select(change => ReplaceBackend(lab, fed, port: 2000 + change)).Order().ToList();
            if (round == 0)
                continue;

            var label = LabelOf(relay, hasPools);
            figures.Add(Plain, label, plain[Changes / 2]);
            figures.Add(SlowestPlain, label, plain[^1]);
            figures.Add(Balanced, label, balanced[Changes / 2]);
            figures.Add(SlowestBalanced, label, balanced[^1]);
        }
    }

    private static double AddMapping(DataCentre lab, FedRelay fed, int port)
    {
        fed.Put("plain", new { ipv4 = PlainAddress });
        fed.Apply();
        return Time(lab, fed, "plain", new { ipv4 = PlainAddress, ipv6 = DataCentre.ServerIPv6 }, (PlainAddress, port), port);
    }

    /// <summary>The server is the one ready backend, on another port each time, so only the new status delivers.</summary>
    private static double ReplaceBackend(DataCentre lab, FedRelay fed, int port)
    {
        var backends = Enumerable.Range(Mappings, Backends - 1)
            .Select(index => new { address = LargeTable.IPv6Of(index), port = 8080, state = "NotReady" })
            .Append(new { address = DataCentre.ServerIPv6, port, state = "Ready" });
        var status = new { ipv4 = BalancedAddress, ports = new[] { new { protocol = "UDP", port = 80, backends } } };
        return Time(lab, fed, "balanced", status, (BalancedAddress, 80), port);
    }

    /// <returns>Milliseconds.</returns>
    private static double Time(DataCentre lab, FedRelay fed, string name, object status, (string Address, int Port) target, int serverPort)
    {
        using var server = lab.Server.BindUdp(DataCentre.ServerIPv6, serverPort);
        using var client = lab.Client.ConnectUdp(target.Address, target.Port);
        var start = Stopwatch.GetTimestamp();
        fed.Put(name, status);
        fed.Apply();
        client.Send([1]);
        server.ReceiveDatagram();
        return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
    }
}
