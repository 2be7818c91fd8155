using System.Diagnostics;
using System.Net;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Soak;

/// <summary>One relay, kept busy and watched.</summary>
internal sealed class Soak : IDisposable
{
    public const int AnyAddressPort = 8;

    private readonly DataCentre lab = new();
    private readonly int seed;
    private readonly MappingChurn churn;
    private readonly RelayProcess relay;

    public Soak(int seed)
    {
        (this.seed, churn) = (seed, new(seed));
        lab.Server.Sh($"ip route add local {MappingChurn.Network}/64 dev lo");
        lab.Border.AddRoute($"{MappingChurn.Network}/64", ServerIPv6);
        _ = new EchoServer(lab.Server, ServerIPv6);
        _ = new EchoServer(lab.Server, "::", AnyAddressPort);
        _ = new EchoServer(lab.Client, ClientIPv4);
        relay = RelayProcess.Start(lab.Border, churn.Manifests);
    }

    public void Dispose() => lab.Dispose();

    public IReadOnlyList<Finding> Run(TimeSpan duration)
    {
        var activities = StartActivities();
        Footprint footprint = new(relay.Process);
        var clock = Stopwatch.StartNew();
        for (var tick = 1; clock.Elapsed < duration && !relay.Process.HasExited && !activities.Any(a => a.HasFailed); tick++)
        {
            footprint.Sample();
            if (tick % 300 == 0)
                Console.Error.WriteLine($"{clock.Elapsed:hh\\:mm\\:ss}  {footprint}, {churn.Changes:N0} changes");
            Thread.Sleep(100);
        }

        var rate = churn.Rate;
        List<Finding> findings = [.. activities.Select(activity => activity.Stop())];
        if (relay.Process.HasExited)
            return [.. findings, new(false, $"The relay ended:\n{string.Join('\n', relay.Log.Split('\n').TakeLast(30))}")];

        var drops = relay.Scrape().Series("siit_drops_total").Where(series => series.Value > 0).ToList();
        return
        [
            .. findings,
            new(rate > 0.9 * MappingChurn.PerSecond, $"Mapping changes: {churn.Changes:N0}, {rate:0.0} a second"),
            new(drops.Count >= 8, $"Dropped: {string.Join(", ", drops.Select(d => $"{d.Labels["reason"]} {d.Value}"))}"),
            .. footprint.Judge(),
            new(relay.Stop().ExitCode == 0, "A clean stop"),
        ];
    }

    /// <summary>No datagram is sent twice, so a single loss ends its activity.</summary>
    private Activity[] StartActivities()
    {
        var (inbound, outbound) = (lab.Client.ConnectUdp(ServerIPv4), lab.Server.ConnectUdp(ClientIPv6));
        var (fragmented, stream) = (lab.Client.ConnectUdp(ServerIPv4), lab.Client.ConnectTcp(ServerIPv4));
        var stray = lab.Client.BindUdp(ClientIPv4, 9);
        var (sizes, addresses) = (new Random(seed), new Random(seed));
        return
        [
            new("Datagrams echoed from IPv4, none lost", 500, () => inbound.Echo(1 + sizes.Next(1200))),
            new("Datagrams echoed from IPv6, none lost", 500, () => outbound.Echo()),
            new("Fragmented datagrams echoed, none lost", 20, () => fragmented.Echo(5000)),
            new("Blocks of 100 kB echoed on one connection", 10, () => stream.Echo(100_000)),
            new("Datagrams to changing mappings", 200, () =>
                stray.SendTo([1], new IPEndPoint(IPAddress.Parse(MappingChurn.AnyAddress(addresses)), 9))),
            new("Broken packets", 1000, new BrokenTraffic(lab, seed).SendOne),
            new("Reloads, each with a new mapping that answered", 2, () => churn.Step(relay, lab.Client)),
        ];
    }
}
