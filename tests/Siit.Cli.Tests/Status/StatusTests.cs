using System.Net.Sockets;
using System.Text.Json.Nodes;
using Siit.Relay.Status;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cli.Tests.Status;

public sealed class StatusTests : IDisposable
{
    private readonly DataCentre lab = new();

    private string[] Sockets => Directory.GetFiles(lab.RuntimeFolder);

    public void Dispose() => lab.Dispose();

    [Fact]
    public void One_command_says_why_a_packet_was_not_translated()
    {
        var relay = lab.StartRelay();
        _ = new EchoServer(lab.Server, ServerIPv6);
        lab.Client.ConnectUdp(ServerIPv4).Echo();
        lab.Client.ConnectUdp("192.0.2.9", 53).Send([1]);
        relay.WaitForDrop("unmapped_destination");

        var text = Status().Checked();

        Assert.StartsWith("Relay default (border) on siit-default\n", text);
        Assert.Matches($"prefix +{Prefix}\n", text);
        Assert.Matches("4to6 +1 +128 +0 +0\n", text);
        Assert.Matches($"web +{ServerIPv4} +{ServerIPv6} +2 +0\n", text);
        Assert.Matches(
            "Dropped as unmapped_destination: 1 packet, 0/s\n" +
            $@" +\d+ s ago: UDP {ClientIPv4}:\d+ > 192.0.2.9:53: its destination has no mapping: 192.0.2.9\n +Cure: .*map that address",
            text);
    }

    [Theory]
    [InlineData("tun", 0)]
    [InlineData("kernel", 2)]
    public void It_names_the_data_path_and_counts_what_stayed_in_the_kernel(string datapath, int inKernel)
    {
        RelayProcess.Start(lab.Border, Manifests(), "--datapath", datapath);
        _ = new EchoServer(lab.Server, ServerIPv6);
        lab.Client.ConnectUdp(ServerIPv4).Echo();

        var relay = Assert.Single(Relays());

        Assert.Equal(datapath, (string)relay["datapath"]);
        Assert.Equal(inKernel, relay["traffic"].AsArray().Sum(traffic => (int)traffic["packetsInKernel"]["total"]));
    }

    [Fact]
    public void A_6rd_relay_answers_too()
    {
        RelayProcess.Start(lab.Border,
            Manifest.Domain("isp", "prefix: 3fff::/32", "ipv4Prefix: 192.0.2.0/24", "borderRelayAddress: 192.0.2.1"));

        var text = Status().Checked();

        Assert.StartsWith("Relay isp (6rd", text);
        Assert.Contains("3fff::/32", text);
    }

    [Fact]
    public void An_Edge_Relay_answers_too()
    {
        RelayProcess.LaunchEdge(lab.Server, RelayProcess.Save(lab.Server, Manifests()), ["--mapping", "web"]).WaitUntilReady();

        var text = lab.Server.Run(Product.Siit, "status", "--interval", "0").Checked();

        Assert.Matches($"(?s)^Relay .* \\(edge\\) on siit_edge\n.*prefix +{Prefix}\n.*web +{ServerIPv4} +{ServerIPv6} ", text);
    }

    [Fact]
    public void Rates_are_those_of_the_interval()
    {
        lab.StartRelay();
        _ = new EchoServer(lab.Server, ServerIPv6);
        var client = lab.Client.ConnectUdp(ServerIPv4);

        var status = lab.Border.Spawn(Product.Siit, "status", "-o", "json", "--interval", "2");
        var sent = 0;
        Wait.Until(() =>
        {
            client.Echo(length: 972);
            sent++;
            return status.HasExited;
        }, "status to end");

        var traffic = JsonNode.Parse(status.WaitForExit().Checked())["relays"][0]["traffic"][0];
        var packets = (double)traffic["packets"]["perSecond"];
        Assert.InRange(packets, 0.01, sent / 1.9);
        Assert.InRange((double)traffic["bytes"]["perSecond"] / packets, 900, 1100);
    }

    [Fact]
    public void A_flood_is_sampled_and_hides_no_other_reason()
    {
        var relay = lab.StartRelay("denyIPv4: [198.51.100.0/24]");
        lab.Server.ConnectUdp("2001:db8:46::198.51.100.1").Send([1]);
        relay.WaitForDrop("denied_address");
        for (var port = 1; port <= 50; port++)
            lab.Client.ConnectUdp("192.0.2.9", port).Send([1]);
        relay.WaitForMetric("siit_drops_total", 51);

        Assert.Equal(
            [("unmapped_destination", 50, 4), ("denied_address", 1, 1)],
            Relays()[0]["drops"].AsArray().Select(d => ((string)d["reason"], (int)d["packets"]["total"], d["recent"].AsArray().Count)));
    }

    [Fact]
    public void It_follows_reloads_and_lists_the_busiest_of_a_long_table()
    {
        var relay = RelayProcess.Start(lab.Border, Manifests(), "--max-mapping-series", "10");
        relay.Reload(string.Concat(
            Enumerable.Range(2, 29).Select(n => Manifest.Mapping($"m{n}", $"192.0.2.{n}", $"2001:db8::{n}"))) + Manifests());
        _ = new EchoServer(lab.Server, ServerIPv6);
        lab.Client.ConnectUdp(ServerIPv4).Echo();

        Assert.Matches("PACKETS/S\n  web .*\n(  m.*\n){19}  and 10 more, which --all lists\n", Status("--interval", "0").Checked());
        Assert.Matches("m30 +192.0.2.30 +2001:db8::30 +- +-\n", Status("--interval", "0", "--all").Checked());
    }

    [Fact]
    public void It_shows_the_processes_of_its_own_network_namespace_and_no_others()
    {
        Assert.Contains("no relay is running", Status().Error);
        lab.StartRelay();
        RelayProcess.Start(lab.Border, Manifest.Prefix("second", "prefix: 2001:db8:47::/96"), "--listen", "[::1]:9465");

        Assert.Equal(["default", "second"], Relays().Select(relay => (string)relay["name"]).Order());
        var elsewhere = lab.Server.Run(Product.Siit, "status");
        Assert.Equal((1, ""), (elsewhere.ExitCode, elsewhere.Output));
        Assert.Contains("one does in another", elsewhere.Error);
    }

    [Fact]
    public void The_socket_is_a_private_file_that_does_not_outlast_the_next_relay()
    {
        var killed = lab.StartRelay();
        var first = Assert.Single(Sockets);
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(first));
        Assert.DoesNotContain("@status", lab.Border.Sh("ss --unix --listening"));

        killed.Stop(Signal.Kill);
        Assert.Contains("no relay is running", Status().Error);
        var next = lab.StartRelay();
        Assert.NotEqual(first, Assert.Single(Sockets));

        next.Stop();
        Assert.Empty(Sockets);
    }

    [Fact]
    public void Clients_that_send_nonsense_or_nothing_disturb_no_other()
    {
        lab.StartRelay();
        foreach (var request in new[] { "", "GET /\n", "null", new string('[', 5000) })
        {
            var socket = lab.Border.Socket(AddressFamily.Unix, SocketType.Stream);
            socket.Connect(new UnixDomainSocketEndPoint(Sockets[0]));
            socket.Send(System.Text.Encoding.ASCII.GetBytes(request));
        }

        Assert.Single(Relays());
    }

    [Fact]
    public void A_relay_that_cannot_make_its_socket_says_so_and_runs()
    {
        var path = RelayProcess.Save(lab.Border, Manifests());

        var relay = RelayProcess.Launch(lab.Border, path, wrapper: ["env", $"{StatusSockets.FolderVariable}={path}/run"]).WaitUntilReady();

        relay.Process.WaitForLog("siit status will not find this relay");
    }

    [Fact]
    public void A_relay_that_is_not_ready_is_shown_and_fails()
    {
        var relay = lab.StartRelay();
        lab.Border.Sh($"ip route replace {Pool} via {ClientIPv4}");
        Wait.Until(() => !relay.IsReady, "the relay to notice");

        var result = Status("--interval", "0");

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith("Relay default", result.Output);
        Assert.Contains("not ready", result.Error);
    }

    private CommandResult Status(params string[] flags) => lab.Border.Run([Product.Siit, "status", .. flags]);

    private JsonArray Relays() => JsonNode.Parse(Status("-o", "json", "--interval", "0").Checked())["relays"].AsArray();
}
