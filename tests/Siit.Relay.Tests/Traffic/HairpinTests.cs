using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Traffic;

/// <summary>RFC 7757 §4: one mapped server calls the IPv4 address of another.</summary>
public sealed class HairpinTests : IDisposable
{
    private const string OtherIPv6 = "2001:db8:56::2";
    private const string OtherInPrefix = "2001:db8:46::c000:202";
    private const string ServerInPrefix = "2001:db8:46::c000:201";

    private readonly DataCentre lab = new();
    private readonly Host other;

    public HairpinTests()
    {
        other = lab.AddHost("other");
        Lab.Attach(other, $"{OtherIPv6}/64", lab.Border, "2001:db8:56::fe/64");
    }

    public static TheoryData<string> Modes { get; } = ["Intrinsic", "Simple"];

    public void Dispose() => lab.Dispose();

    [Theory]
    [MemberData(nameof(Modes))]
    public void Each_sees_the_other_at_its_ipv4_address_in_the_prefix(string mode)
    {
        Start(mode);
        lab.Border.DisableOffloads(other);
        var echo = new EchoServer(other, OtherIPv6);

        lab.Server.ConnectTcp(OtherInPrefix).Echo(1_000_000);
        lab.Server.ConnectUdp(OtherInPrefix).Echo(100);
        lab.Server.ConnectUdp(OtherInPrefix).Echo(5000);

        Assert.Equal([ServerInPrefix, ServerInPrefix, ServerInPrefix], echo.Peers);
        Assert.Contains($"bytes from {OtherInPrefix}:", lab.Server.Sh($"ping -n -c 1 -w 50 {OtherInPrefix}"));
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void An_error_from_the_called_host_reaches_the_socket(string mode)
    {
        Start(mode);
        var socket = lab.Server.ConnectUdp(OtherInPrefix);

        socket.Send([1]);

        Assert.Equal(SocketError.ConnectionRefused, socket.ReceiveError());
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void An_error_from_a_router_on_the_way_reaches_the_caller(string mode)
    {
        Start(mode);
        Lab.SetMtu(lab.Border, other, 1400);

        lab.Server.ConnectUdp(OtherInPrefix).Send(new byte[1440]);

        Wait.Until(() => lab.Server.PathMtuTo(OtherInPrefix) == 1400, "the server to learn the path MTU");
    }

    [Fact]
    public void Without_hairpinning_the_called_host_sees_the_native_address()
    {
        Start("Disabled");
        var receiver = other.BindUdp(OtherIPv6, EchoServer.DefaultPort);

        lab.Server.ConnectUdp(OtherInPrefix).Send([1]);

        Assert.Equal(ServerIPv6, receiver.ReceiveDatagram().Sender.Address.ToString());
    }

    private void Start(string mode) =>
        RelayProcess.Start(lab.Border, Manifests($"hairpinning: {mode}") + Manifest.Mapping("other", "192.0.2.2", OtherIPv6));
}
