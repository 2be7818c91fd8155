using System.Net.Sockets;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.Relay.Tests.Balancing.Backends;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Balancing;

public sealed class BalancedTrafficTests : IDisposable
{
    // The odds that so many flows all miss one of three backends are below one in a billion.
    private const int ManyFlows = 60;

    private static readonly SocketType[] Protocols = [SocketType.Stream, SocketType.Dgram];

    private readonly DataCentre lab = new();
    private readonly Backends backends;

    public BalancedTrafficTests() => backends = new(lab.Server, lab.Border);

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Flows_reach_every_backend_on_its_target_port_and_show_the_client_s_address()
    {
        var relay = RelayProcess.Start(lab.Border, WithService(All));

        Assert.All(Protocols, protocol => Assert.Equal(All, Open(ManyFlows, protocol).Select(flow => flow.Backend).Distinct().Order()));
        lab.Client.ConnectTcp(ServiceIPv4, Port).Echo(2_000_000);

        // Now the border finishes each checksum that was left partial, and both ends verify it.
        lab.Border.DisableOffloads(lab.Client);
        lab.Border.DisableOffloads(lab.Server);
        lab.Client.ConnectTcp(ServiceIPv4, Port).Echo(500_000);
        Open(1, SocketType.Dgram);

        // Now checksums arrive complete.
        lab.Client.DisableOffloads(lab.Border);
        lab.Server.DisableOffloads(lab.Border);
        Assert.All(Protocols, protocol => Open(1, protocol));

        Assert.Equal([ClientIPv6], backends.Peers.Distinct());
        relay.WaitForMetric("siit_mapping_bytes_total", 5_000_000, ("mapping", "service"));
    }

    [Fact]
    public void Flows_stay_with_their_backend_while_others_come_and_go()
    {
        var relay = RelayProcess.Start(lab.Border, WithService([A]));
        var flows = Protocols.SelectMany(protocol => Open(ManyFlows / 2, protocol)).ToList();

        relay.Reload(WithService([A, B, C]));
        flows.ForEach(flow => flow.Socket.Echo());
        Assert.Equal(0, backends.PeersOf(B) + backends.PeersOf(C));

        var later = Open(ManyFlows, SocketType.Stream);
        relay.Reload(WithService([A, B]));
        flows.Concat(later).Where(flow => flow.Backend != C).ToList().ForEach(flow => flow.Socket.Echo());
        Assert.Equal(All, later.Select(flow => flow.Backend).Distinct().Order());
    }

    [Fact]
    public void The_relay_answers_ping_and_refuses_closed_ports()
    {
        var relay = RelayProcess.Start(lab.Border, WithService(All));

        Assert.Contains($"bytes from {ServiceIPv4}", lab.Client.Sh($"ping -c 1 -W 30 {ServiceIPv4}"));
        Assert.Equal(0, relay.Scrape().Sum("siit_drops_total"));

        AssertRefused(lab.Client, ServiceIPv4);
        var datagrams = lab.Client.ConnectUdp(ServiceIPv4, 22);
        datagrams.Send([1]);
        Assert.Equal(SocketError.ConnectionRefused, datagrams.ReceiveError());
        relay.WaitForMetric("siit_drops_total", 2, ("reason", "closed_port"));
    }

    [Fact]
    public void A_backend_that_does_not_listen_refuses_under_the_balanced_address()
    {
        RelayProcess.Start(lab.Border, WithService([ServerIPv6]));
        var datagrams = lab.Client.ConnectUdp(ServiceIPv4, Port);

        datagrams.Send([1]);

        Assert.Equal(SocketError.ConnectionRefused, datagrams.ReceiveError());
    }

    [Fact]
    public void Source_ranges_admit_one_client_and_drop_another_in_silence()
    {
        const string Stranger = "203.0.113.51", Plain = "192.0.2.2", Ranges = $"sourceRanges: [{ClientIPv4}/32]";
        var relay = RelayProcess.Start(lab.Border, WithService([A, B], Ranges) + Manifest.Mapping("plain", Plain, C, Ranges));
        lab.Client.AddAddress(lab.Border, $"{Stranger}/24");
        PacketTap atClient = new(lab.Client, lab.Border);
        Packet[] attempts =
        [
            .. ((string[])[ServiceIPv4, Plain]).SelectMany(address => (Packet[])
            [
                Packet.Tcp(Stranger, address, port: Port, flags: 0x02), Packet.Udp(Stranger, address, port: Port),
                Packet.Udp(Stranger, address, port: TargetPort), Packet.Echo(Stranger, address),
            ]),
        ];

        Array.ForEach(attempts, attempt => atClient.Send(attempt.ToBytes()));

        relay.WaitForMetric("siit_drops_total", attempts.Length, ("reason", "source_not_allowed"));
        Open(1, SocketType.Stream);
        lab.Client.ConnectTcp(Plain, TargetPort).Echo();
        Assert.Equal([ClientIPv6], backends.Peers.Distinct());
        Assert.DoesNotContain(atClient.Drain(), packet => Packet.Parse(packet).Destination == Stranger);
    }

    [Fact]
    public void Affinity_keeps_a_client_on_one_backend()
    {
        RelayProcess.Start(lab.Border, WithService(All, "sessionAffinity: ClientIP"));

        Assert.Single(Protocols.SelectMany(protocol => Open(15, protocol)).DistinctBy(flow => flow.Backend));
    }

    [Fact]
    public void Two_mappings_share_an_address()
    {
        RelayProcess.Start(lab.Border, WithService([A]) + Mapping("mail", 25, [B]));

        Assert.All(Protocols, protocol => Assert.Equal(
            (A, B), (backends.Open(lab.Client, protocol).Backend, backends.Open(lab.Client, protocol, port: 25).Backend)));
    }

    [Theory]
    [InlineData("Intrinsic")]
    [InlineData("Simple")]
    public void A_mapped_host_calls_the_balanced_address(string hairpinning)
    {
        RelayProcess.Start(lab.Border, DataCentre.Manifests($"hairpinning: {hairpinning}") + Mapping("service", Port, All));

        lab.Server.ConnectTcp(ServiceIPv6, Port).Echo(500_000);
        lab.Server.ConnectUdp(ServiceIPv6, Port).Echo(4000);
        lab.Server.Sh($"ping -c 1 -W 30 {ServiceIPv6}");

        Assert.Equal(["2001:db8:46::c000:201"], backends.Peers.Distinct());
        AssertRefused(lab.Server, ServiceIPv6);
    }

    private static void AssertRefused(Host caller, string address) => Assert.Equal(
        SocketError.ConnectionRefused, Assert.Throws<SocketException>(() => caller.ConnectTcp(address, 22)).SocketErrorCode);

    private List<(Socket Socket, string Backend)> Open(int count, SocketType protocol) =>
        [.. Enumerable.Range(0, count).Select(_ => backends.Open(lab.Client, protocol))];
}
