using System.Net;
using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Lifecycle;

public sealed class MetricsTests : IDisposable
{
    private static readonly (string, string) ToIPv6 = ("direction", "4to6"), ToIPv4 = ("direction", "6to4");
    private static readonly (string, string) Web = ("mapping", "web");

    private readonly DataCentre lab = new();

    public MetricsTests() => _ = new EchoServer(lab.Server, ServerIPv6);

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Packets_and_bytes_are_counted_by_direction_and_mapping_and_outlive_a_reload()
    {
        var relay = lab.StartRelay();
        for (var i = 0; i < 10; i++)
            lab.Client.ConnectUdp(ServerIPv4).Echo(100);
        relay.WaitForMetric("siit_packets_total", 20);

        relay.Reload(Manifest.Mapping("first", "192.0.2.2", "2001:db8:12:34::2") + Manifests());

        var metrics = relay.Scrape();
        foreach (var (direction, bytes) in new[] { (ToIPv6, 1280), (ToIPv4, 1480) })
        {
            Assert.Equal(10, metrics.Value("siit_packets_total", direction, ("relay", "default"), ("role", "border")));
            Assert.Equal(bytes, metrics.Value("siit_bytes_total", direction));
            Assert.Equal(10, metrics.Value("siit_mapping_packets_total", direction, Web));
            Assert.Equal(bytes, metrics.Value("siit_mapping_bytes_total", direction, Web));
        }
        Assert.Equal(20, metrics.Sum("siit_mapping_packets_total"));
        Assert.Empty(Drops(relay));
    }

    [Fact]
    public void A_super_packet_counts_as_its_segments()
    {
        var relay = lab.StartRelay();
        var socket = lab.Client.ConnectUdp(ServerIPv4);
        socket.SetSegmentSize(1000);

        socket.Send(new byte[5000]);

        relay.WaitForMetric("siit_packets_total", 10);
        Assert.Equal(5, relay.Scrape().Value("siit_packets_total", ToIPv6));
        Assert.Equal(5 * 1028, relay.Scrape().Value("siit_bytes_total", ToIPv6));
    }

    [Theory]
    [InlineData("2001:db8:12:34::99", "unmapped_source", 1)]
    [InlineData("2001:db8:46::c633:6401", "spoofed_source", 0)]
    public void A_drop_is_counted_by_its_reason_with_any_error_sent(string source, string reason, int errors)
    {
        var relay = lab.StartRelay();
        lab.Server.AddAddress(lab.Border, $"{source}/128");
        var tap = new PacketTap(lab.Client, lab.Border);

        lab.Server.BindUdp(source, 9).SendTo([1], new IPEndPoint(IPAddress.Parse(ClientIPv6), 9));

        relay.WaitForDrop(reason);
        relay.WaitForMetric("siit_icmp_errors_sent_total", errors, ("family", "ipv6"));
        Assert.Equal(errors, relay.Scrape().Sum("siit_icmp_errors_sent_total"));
        Assert.Equal([(reason, 1)], Drops(relay));
        Assert.Empty(tap.Drain());
    }

    [Fact]
    public void Errors_past_the_rate_limit_are_held_back_and_counted()
    {
        var relay = lab.StartRelay("icmpErrorsPerSecond: 1");
        var socket = lab.Client.BindUdp(ClientIPv4, 9);

        for (var i = 0; i < 200; i++)
            socket.SendTo([1], new IPEndPoint(IPAddress.Parse("192.0.2.99"), 9));

        Wait.Until(() => Sum("siit_icmp_errors_sent_total") + Sum("siit_icmp_errors_suppressed_total") == 200, "every error");
        Assert.InRange(Sum("siit_icmp_errors_sent_total"), 1, Wait.Deadline.TotalSeconds);
        Assert.Equal(200, Sum("siit_drops_total"));

        double Sum(string name) => relay.Scrape().Sum(name);
    }

    [Fact]
    public void Mappings_past_the_cap_have_no_series_but_count_in_the_totals()
    {
        var many = string.Concat(Enumerable.Range(10, 40).Select(i => Manifest.Mapping($"a{i}", $"192.0.2.{i}", $"2001:db8::{i}")));
        var relay = RelayProcess.Start(lab.Border, many + Manifests(), "--max-mapping-series", "5");
        foreach (var i in Enumerable.Range(10, 40))
            lab.Client.ConnectUdp($"192.0.2.{i}").Send([1]);
        lab.Client.ConnectUdp(ServerIPv4).Echo();

        relay.WaitForMetric("siit_packets_total", 41, ToIPv6);

        var metrics = relay.Scrape();
        Assert.Equal([1, 1, 1, 1, 1], metrics.Series("siit_mapping_packets_total", ToIPv6).Select(series => series.Value));
        Assert.Equal(41, metrics.Value("siit_table_mappings"));
        Assert.Equal(36, metrics.Value("siit_table_mappings_without_series"));

        relay.Reload(Manifests());
        Assert.Equal(Web.Item2, Assert.Single(relay.Scrape().Series("siit_mapping_packets_total", ToIPv6)).Labels["mapping"]);
        lab.Client.ConnectUdp(ServerIPv4).Echo();
        relay.WaitForMetric("siit_mapping_packets_total", 1, Web, ToIPv6);
    }

    [Fact]
    public void A_balanced_mapping_has_its_traffic_and_backends_and_opens_the_flow_table()
    {
        var relay = lab.StartRelay();
        Assert.Empty(relay.Scrape().Series("siit_flow_table_capacity"));
        relay.Reload(Manifest.Prefix("default", $"prefix: {Prefix}") + Manifest.Resource("ExplicitAddressMapping", "echo",
            "ipv4: 192.0.2.80", $"backends: ['{ServerIPv6}']", "ports: [{port: 7}, {protocol: UDP, port: 7}]"));

        var socket = lab.Client.ConnectUdp("192.0.2.80");
        socket.Echo();
        socket.Echo();

        relay.WaitForMetric("siit_mapping_packets_total", 4, ("mapping", "echo"));
        var metrics = relay.Scrape();
        Assert.Equal(
            [("not_ready", 0), ("ready", 1), ("terminating", 0)],
            metrics.Series("siit_mapping_backends", ("mapping", "echo")).Select(each => (each.Labels["state"], each.Value)).Order());
        Assert.Equal(Translation.Balancing.FlowTable.DefaultCapacity, metrics.Value("siit_flow_table_capacity"));
        Assert.Equal(1, metrics.Value("siit_flow_table_protected_flows"));
        Assert.Equal(0, metrics.Value("siit_flow_table_unplaced_total"));
    }

    [Fact]
    public void The_table_ages_until_it_is_replaced()
    {
        var relay = lab.StartRelay();
        relay.WaitForMetric("siit_table_age_seconds", 0.5);
        var sinceReload = System.Diagnostics.Stopwatch.StartNew();

        relay.Reload(Manifests("lowestIPv6Mtu: 1400"));

        Assert.InRange(relay.Scrape().Value("siit_table_age_seconds"), 0, sinceReload.Elapsed.TotalSeconds);
    }

    [Fact]
    public async Task Idle_connections_do_not_keep_a_probe_out()
    {
        using Telemetry.HttpEndpoint endpoint = new(new(IPAddress.Loopback, 0), Prometheus.Metrics.NewCustomRegistry(), () => true);
        List<TcpClient> idle = [.. Enumerable.Range(0, 100).Select(_ => new TcpClient("127.0.0.1", endpoint.Address.Port))];
        using HttpClient probe = new(new SocketsHttpHandler { UseProxy = false });

        Assert.Equal("ready\n", await probe.GetStringAsync($"http://{endpoint.Address}/readyz"));
        idle.ForEach(client => client.Dispose());
    }

    [Fact]
    public void The_endpoints_listen_where_they_are_told_and_only_there()
    {
        var relay = RelayProcess.Start(lab.Border, Manifests(), "--listen", "127.0.0.1:8080");

        Assert.Equal(HttpStatusCode.OK, relay.Get("/healthz").Status);
        Assert.Equal(HttpStatusCode.NotFound, relay.Get("/other").Status);
        Assert.Null(lab.Border.HttpGet("http://[::1]:9464/healthz"));
        Assert.Null(lab.Client.HttpGet($"http://{BorderIPv4}:8080/healthz"));
    }

    private static IEnumerable<(string Reason, double Packets)> Drops(RelayProcess relay) => relay.Scrape()
        .Series("siit_drops_total").Where(series => series.Value > 0).Select(series => (series.Labels["reason"], series.Value));
}
