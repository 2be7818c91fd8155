using System.Net;
using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;

namespace Siit.Cli.Tests;

/// <summary>Debian's TAYGA and a relay, each in a lab of its own, from one tayga.conf.</summary>
public class TaygaComparisonTests
{
    private const int Port = 4000;
    private const string Pool = "192.0.2.0/24";
    private const string Translatable = "198.51.100.9";

    [Theory]
    [InlineData("2001:db8:46::/96", "2001:db8:46::c633:6409", "2001:db8:46::cb00:7132")]
    [InlineData("2001:db8:46::/48", "2001:db8:46:c633:64:900::", "2001:db8:46:cb00:71:3200::")]
    public void Both_map_the_same_addresses(string prefix, string translatable, string client)
    {
        string[] configuration =
        [
            "ipv4-addr 192.0.2.254",
            $"prefix {prefix}",
            "map 192.0.2.1 2001:db8:12:34::1",
            "map 192.0.2.16/28 2001:db8:12:34::a0/124",
        ];
        string[] servers = ["2001:db8:12:34::1", "2001:db8:12:34::a1", "2001:db8:12:34::af", translatable];
        (string From, string To)[] probes =
        [
            .. new[] { "192.0.2.1", "192.0.2.17", "192.0.2.31", Translatable }.Select(to => (DataCentre.ClientIPv4, to)),
            .. servers.Select(from => (from, client)),
        ];

        var byTayga = Observe(servers, probes, lab => Tayga.Start(lab.Border, configuration, [prefix, Pool, $"{Translatable}/32"]));
        var byRelay = Observe(servers, probes, lab =>
        {
            var path = Path.Join(lab.Folder, "tayga.conf");
            File.WriteAllLines(path, configuration);
            var imported = ChildProcess.Run(Product.Siit, "import", "tayga", path, "--translatable-ipv4", Translatable);
            RelayProcess.Start(lab.Border, imported.Checked());
        });

        Assert.Equal(byTayga, byRelay);
        Assert.Equal(probes.Length, byRelay.Distinct().Count());
    }

    /// <summary>The source and destination with which each probe arrives.</summary>
    private static List<string> Observe(string[] servers, (string From, string To)[] probes, Action<DataCentre> startTranslator)
    {
        using DataCentre lab = new();
        foreach (var address in servers.Where(address => address != DataCentre.ServerIPv6))
        {
            lab.Server.AddAddress(lab.Border, $"{address}/128");
            lab.Border.AddRoute($"{address}/128", DataCentre.ServerIPv6);
        }

        var sockets = servers.ToDictionary(address => address, address => lab.Server.BindUdp(address, Port));
        sockets[DataCentre.ClientIPv4] = lab.Client.BindUdp(DataCentre.ClientIPv4, Port);
        startTranslator(lab);

        return [.. probes.Select(probe =>
        {
            sockets[probe.From].SendTo([1], new IPEndPoint(IPAddress.Parse(probe.To), Port));
            List<Socket> readable = [.. sockets.Values];
            Socket.Select(readable, null, null, Wait.Deadline);
            Assert.True(readable.Count == 1, $"The probe from {probe.From} to {probe.To} did not arrive");
            return $"{readable[0].ReceiveDatagram().Sender} > {readable[0].LocalEndPoint}";
        })];
    }
}
