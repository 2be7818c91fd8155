using System.Net.Sockets;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Edge;

/// <summary>RFC 7756 §5: two pods with relays, and a native server.</summary>
public sealed class IntraDataCentreTests : EdgeLab
{
    private const string OtherIPv4 = "192.0.2.11", OtherIPv6 = "2001:db8:12:b::1";

    private static readonly string Mappings =
        App + Manifest.Mapping("other", OtherIPv4, OtherIPv6) + Manifest.Mapping("web", ServerIPv4, ServerIPv6);

    private readonly Host other;

    public IntraDataCentreTests() => other = Pods.Add("pod2", OtherIPv6);

    [Fact]
    public void By_hairpin()
    {
        var border = StartBorder(Mappings);
        StartBoth("--hairpin");

        TalkOverIPv4(serverSees: AppInPrefix);

        Assert.True(border.Scrape().Sum("siit_bytes_total", ("direction", "hairpin")) > 1e6);
    }

    [Fact]
    public void Directly_with_no_border_relay_running()
    {
        StartBoth();

        TalkOverIPv4(serverSees: AppIPv6);
    }

    [Fact]
    public void Direct_peers_keep_their_native_ipv6()
    {
        StartBoth();
        var (ipv6, ipv4) = (new EchoServer(other, OtherIPv6, port: 6), new EchoServer(other, OtherIPv4, port: 4));
        var server = new EchoServer(Lab.Server, ServerIPv6);

        Pod.ConnectTcp(OtherIPv6, port: 6).Echo(100_000);
        Pod.ConnectUdp(OtherIPv6, port: 6).Echo(5000);
        Pod.ConnectTcp(OtherIPv4, port: 4).Echo();
        Pod.ConnectTcp(ServerIPv6).Echo();
        Pod.Sh($"ping -n -c 1 -w 50 {OtherIPv6}");

        Assert.Equal([AppIPv6, AppIPv6], ipv6.Peers);
        Assert.Equal([AppIPv4], ipv4.Peers);
        Assert.Equal([AppIPv6], server.Peers);
    }

    [Fact]
    public void The_relay_itself_is_the_first_hop_to_a_direct_peer()
    {
        StartBoth();

        Assert.Contains("192.0.0.8", Pod.Sh($"traceroute -n -q 1 -N 1 -m 1 -w 9 {OtherIPv4}"));
    }

    [Fact]
    public void Too_many_direct_peers_are_refused()
    {
        var peers = Enumerable.Range(0, 255)
            .Select(index => Manifest.Mapping($"peer-{index}", $"198.51.100.{index}", $"2001:db8:77::{index + 1}"));
        var manifests = Manifest.Prefix("default", $"prefix: {DataCentre.Prefix}") + Mappings + string.Concat(peers);

        var result = RelayProcess.LaunchEdge(Pod, RelayProcess.Save(Pod, manifests), ["--mapping", "app"]).Process.WaitForExit();

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("at most 256 mappings directly, not 257", result.Error);
    }

    private void StartBoth(params string[] flags)
    {
        var first = LaunchEdge(Pod, Mappings, ["--mapping", "app", .. flags]);
        StartEdge(other, Mappings, ["--mapping", "other", .. flags]);
        first.WaitUntilReady();
    }

    private void TalkOverIPv4(string serverSees)
    {
        var (first, second) = (new EchoServer(Pod, "0.0.0.0"), new EchoServer(other, "0.0.0.0"));
        var server = new EchoServer(Lab.Server, ServerIPv6);
        var closed = Pod.ConnectUdp(OtherIPv4, port: 9);

        Pod.ConnectTcp(OtherIPv4).Echo(1_000_000);
        other.ConnectUdp(AppIPv4).Echo(5000);
        Pod.ConnectTcp(ServerIPv4).Echo(100_000);
        Pod.Sh($"ping -n -c 1 -w 50 {OtherIPv4}");
        closed.Send([1]);

        Assert.Equal(SocketError.ConnectionRefused, closed.ReceiveError());
        Assert.Equal([OtherIPv4], first.Peers);
        Assert.Equal([AppIPv4], second.Peers);
        Assert.Equal([serverSees], server.Peers);
        Assert.False(Pods.HasSeenForgery);
    }
}
