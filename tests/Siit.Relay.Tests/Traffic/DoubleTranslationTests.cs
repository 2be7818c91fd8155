using System.Net.Sockets;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Traffic;

/// <summary>RFC 7756: an IPv4-only application behind an Edge Relay, which is TAYGA on the server.</summary>
public sealed class DoubleTranslationTests : IDisposable
{
    private const string AppIPv4 = "192.0.2.2";
    private const string AppIPv6 = "2001:db8:64::2";

    private readonly DataCentre lab = new();
    private readonly Host app;

    public DoubleTranslationTests()
    {
        app = lab.AddHost("app");
        Lab.Attach(app, $"{AppIPv4}/24", lab.Server, "192.0.2.254/24");
        lab.Server.SetSysctl("net/ipv4/ip_forward", "1");
        lab.Server.SetSysctl("net/ipv6/conf/all/forwarding", "1");
        lab.Border.AddRoute($"{AppIPv6}/128", ServerIPv6);
        Tayga.Start(
            lab.Server, ["ipv4-addr 192.0.2.253", $"prefix {Prefix}", $"map {AppIPv4} {AppIPv6}"],
            routes: ["0.0.0.0/0", $"{AppIPv6}/128"]);
        RelayProcess.Start(lab.Border, Manifests() + Manifest.Mapping("app", AppIPv4, AppIPv6));
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void The_application_sees_the_client_s_own_address()
    {
        var echo = new EchoServer(app, AppIPv4);

        // Both ends offer an MSS of 1460, which the IPv6 link cannot carry: this also needs path MTU discovery.
        lab.Client.ConnectTcp(AppIPv4).Echo(1_000_000);
        lab.Client.ConnectUdp(AppIPv4).Echo(100);
        lab.Client.ConnectUdp(AppIPv4).Echo(5000);

        Assert.Equal([ClientIPv4, ClientIPv4, ClientIPv4], echo.Peers);
        Assert.Equal(1480, lab.Client.PathMtuTo(AppIPv4));
    }

    [Fact]
    public void The_application_calls_out_from_its_own_address()
    {
        var echo = new EchoServer(lab.Client, ClientIPv4);

        app.ConnectTcp(ClientIPv4).Echo(1_000_000);

        Assert.Equal([AppIPv4], echo.Peers);
    }

    [Fact]
    public void Ping_and_errors_cross_both_translators()
    {
        Assert.Contains($"bytes from {AppIPv4}:", lab.Client.Sh($"ping -n -c 1 -w 50 {AppIPv4}"));

        foreach (var socket in (Socket[])[lab.Client.ConnectUdp(AppIPv4), app.ConnectUdp(ClientIPv4)])
        {
            socket.Send([1]);
            Assert.Equal(SocketError.ConnectionRefused, socket.ReceiveError());
        }
    }
}
