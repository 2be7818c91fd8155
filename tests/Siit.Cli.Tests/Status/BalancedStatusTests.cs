using System.Net;
using System.Text.Json.Nodes;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.Cli.Tests.BalancedManifests;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cli.Tests.Status;

public sealed class BalancedStatusTests : IDisposable
{
    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void It_shows_backends_with_their_states_and_ranges_and_hand_overs()
    {
        var many = string.Join(", ", Enumerable.Range(1, 22).Select(host => $"2001:db8:1::{host}"));
        RelayProcess.Start(lab.Border, Head + Service((First, "Terminating"), (Second, "Ready")) +
            Balanced("farm", many, "{port: 443}") +
            Exported("pod", "podSelector: {}",
                "ipv4: 192.0.2.9, ipv6: 2001:db8::9, previous: {ipv6: 2001:db8::8}, sourceRanges: [203.0.113.0/24]"));

        var text = Status("--interval", "0").Checked();

        Assert.Matches("table +3 mappings, .*\n +flow table +0 of \\d+ flows; 0 found no room\n", text);
        Assert.Matches($"shop +{Address} +2 backends +0 ", text);
        Assert.Contains($"  TCP {Address}:80 = [{First}]:7 (Terminating)\n  TCP {Address}:80 = [{Second}]:7\n", text);
        Assert.Contains($"  TCP {Address}:443 has 2 more, which --all lists\n", text);
        Assert.Contains("  pod serves only 203.0.113.0/24\n  pod is being handed over from 2001:db8::8,", text);
        Assert.Equal(("[2001:db8::8]:80", "hand_over", "[2001:db8::9]:80"), Ask(40000, "192.0.2.9:80"));
    }

    [Fact]
    public void It_says_whether_the_flow_table_or_the_hash_gives_a_flow_its_backend()
    {
        var relay = RelayProcess.Start(lab.Border, Head + Service((ServerIPv6, "Ready")));
        _ = new EchoServer(lab.Server, ServerIPv6);
        var connection = lab.Client.ConnectTcp(Address, 80);
        connection.Echo();
        var port = ((IPEndPoint)connection.LocalEndPoint).Port;

        relay.Reload(Head + Service((ServerIPv6, "Terminating"), (Second, "Ready")));

        const string Old = $"[{ServerIPv6}]:7", New = $"[{Second}]:7";
        Assert.Equal(
            $"{Old}  mapping shop, by the flow table, though the backend is Terminating; a new flow would get {New}\n",
            Status("--client", $"{ClientIPv4}:{port}", $"{Address}:80").Checked());

        // Had the first question left an entry, the second would find it.
        Assert.Equal((New, "hash", New), Ask(1, $"{Address}:80"));
        Assert.Equal((New, "hash", New), Ask(1, $"{Address}:80"));

        var status = JsonNode.Parse(Status("--interval", "0", "-o", "json").Checked())["relays"][0];
        Assert.Equal(1, (int)status["flowTable"]["flows"]);
        Assert.InRange((int)status["balancedMappings"][0]["packets"]["total"], 4, 100);
        connection.Echo();
    }

    [Fact]
    public void A_flow_that_gets_no_backend_is_a_failure()
    {
        RelayProcess.Start(lab.Border, Head + Service((First, "NotReady")));

        var unserved = Status("--client", $"{ClientIPv4}:1", $"{Address}:80");
        var unmapped = Status("--client", $"{ClientIPv4}:1", "192.0.2.99:80");

        Assert.Equal((1, "none  no backend of mapping shop serves port 80\n"), (unserved.ExitCode, unserved.Output));
        Assert.Equal((1, "siit: no Border Relay here has a mapping for 192.0.2.99\n"), (unmapped.ExitCode, unmapped.Error));
    }

    private static string Service(params (string Address, string State)[] backends)
    {
        var listed = string.Join(", ", backends.Select(backend => $"{{address: {backend.Address}, port: 7, state: {backend.State}}}"));
        return Exported("shop", "serviceRef: {name: shop}", $"ipv4: {Address}, ports: [{{protocol: TCP, port: 80, backends: [{listed}]}}]");
    }

    private (string Backend, string DecidedBy, string NewFlowBackend) Ask(int clientPort, string server)
    {
        var answer = JsonNode.Parse(Status("-o", "json", "--client", $"{ClientIPv4}:{clientPort}", server).Checked());
        return ((string)answer["backend"], (string)answer["decidedBy"], (string)answer["newFlowBackend"]);
    }

    private CommandResult Status(params string[] options) => lab.Border.Run([Product.Siit, "status", .. options]);
}
