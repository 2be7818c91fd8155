using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.FastPath;

/// <summary>The flow table outlives its process in a bpffs, until a final stop or a cleanup.</summary>
public sealed class PinnedFlowTests : IDisposable
{
    private const string Address = "192.0.2.80", SecondServer = "2001:db8:12:34::2", NoPin = "will not outlive a restart";

    private readonly DataCentre lab = new();
    private readonly PrivateBpffs bpffs;
    private readonly EchoServer second;

    public PinnedFlowTests()
    {
        bpffs = new(lab);
        lab.Server.AddAddress(lab.Border, $"{SecondServer}/64");
        _ = new EchoServer(lab.Server, ServerIPv6, port: 8007);
        second = new(lab.Server, SecondServer, port: 8007);
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Connections_that_the_hash_would_now_move_survive_an_upgrade_and_a_kill_and_a_stop_then_leaves_no_pin()
    {
        var relay = Start(Balanced(ServerIPv6));
        var connections = Connect(24);

        foreach (var signal in (Signal[])[Signal.User2, Signal.Kill])
        {
            relay.Stop(signal);
            connections.ForEach(connection => connection.Echo());
            relay = Start(Balanced(ServerIPv6, SecondServer));
            connections.ForEach(connection => connection.Echo());
        }

        Assert.Empty(second.Peers);
        Assert.Single(bpffs.Pins);
        Assert.Equal(0, relay.Stop().ExitCode);
        Assert.Empty(bpffs.Pins);
    }

    [Fact]
    public void New_flows_are_balanced_while_no_process_runs()
    {
        Start(Balanced(ServerIPv6, SecondServer)).Stop(Signal.Kill);

        Connect(40)[0].Echo(1_000_000);

        Assert.InRange(second.Peers.Count, 1, 39);
        lab.Client.ConnectUdp(Address).Echo();
    }

    [Fact]
    public void A_pin_of_another_capacity_or_layout_is_replaced()
    {
        Start(Balanced(ServerIPv6)).Stop(Signal.Kill);
        var pin = Assert.Single(bpffs.Pins);

        var relay = Start(Balanced(ServerIPv6), "--max-flows", "2048");
        relay.Stop(Signal.Kill);
        Assert.DoesNotContain("Took over the flow table", relay.Log);
        File.Move(Path.Join(bpffs.FolderFromOutside, pin), Path.Join(bpffs.FolderFromOutside, $"{pin[..pin.LastIndexOf(':')]}:0"));
        relay = Start(Balanced(ServerIPv6), "--max-flows", "2048");

        Assert.Equal([pin], bpffs.Pins);
        Assert.DoesNotContain("Took over the flow table", relay.Log);
        Connect(1);
    }

    [Fact]
    public void Cleanup_removes_an_abandoned_pin_and_spares_running_relays_and_other_namespaces()
    {
        var neighbour = lab.AddRouter("neighbour");
        Start(neighbour, Balanced(ServerIPv6)).Stop(Signal.Kill);
        var foreign = Assert.Single(bpffs.Pins);
        var relay = Start(Balanced(ServerIPv6));
        string[] cleanup = [.. bpffs.Entering, Product.Siit, "cleanup", "--bpffs-folder", bpffs.Folder];

        Assert.Equal("Nothing was left behind\n", lab.Border.Run(cleanup).Checked());
        Assert.Equal(2, bpffs.Pins.Count);
        relay.Stop(Signal.Kill);

        Assert.Contains("Removed the flow table", lab.Border.Run(cleanup).Checked());
        Assert.Equal([foreign], bpffs.Pins);
    }

    [Fact]
    public void Without_a_bpffs_the_relay_warns_once_when_it_first_needs_the_table_and_balances_in_the_kernel()
    {
        var relay = RelayProcess.Start(lab.Border, Manifests(), "--datapath", "kernel");
        Assert.DoesNotContain(NoPin, relay.Log);

        relay.Reload(Balanced(ServerIPv6));
        relay.Reload(Balanced(ServerIPv6, SecondServer));
        relay.Process.WaitForLog("mount -t bpf");

        Assert.Single(relay.Log.Split('\n'), line => line.Contains(NoPin, StringComparison.Ordinal));
        relay.Process.Send(Signal.Stop);
        Connect(1);
    }

    private static string Balanced(params string[] backends) =>
        Manifest.Prefix("default", $"prefix: {Prefix}", $"ipv4Pools: [{Pool}]") +
        Manifest.Resource(
            "ExplicitAddressMapping", "echo", $"ipv4: {Address}", $"backends: [\"{string.Join("\", \"", backends)}\"]",
            "ports: [{port: 7, targetPort: 8007}, {protocol: UDP, port: 7, targetPort: 8007}]");

    private List<Socket> Connect(int count)
    {
        List<Socket> connections = [.. Enumerable.Range(0, count).Select(_ => lab.Client.ConnectTcp(Address))];
        connections.ForEach(connection => connection.Echo());
        return connections;
    }

    private RelayProcess Start(string manifests, params string[] flags) => Start(lab.Border, manifests, flags);

    private RelayProcess Start(Host host, string manifests, params string[] flags) => RelayProcess.Launch(
        host, RelayProcess.Save(host, manifests), ["--datapath", "kernel", "--bpffs-folder", bpffs.Folder, .. flags],
        [.. bpffs.Entering, .. Privileges.Only(Privileges.OfRelayPod)]).WaitUntilReady();
}
