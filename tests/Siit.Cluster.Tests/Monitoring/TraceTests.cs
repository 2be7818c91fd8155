using System.Net;
using System.Net.Sockets;
using System.Text;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Relays;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Monitoring;

public sealed class TraceTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    [Fact]
    public void A_reconcile_reaches_an_OTLP_endpoint_and_the_upgrade_restarts_no_relay()
    {
        ResetAfterwards();
        var listener = Lab.ControlPlane.Socket(AddressFamily.InterNetworkV6, SocketType.Stream);
        listener.Bind(new IPEndPoint(IPAddress.Parse(TestCluster.ControlPlaneAddress), 0));
        listener.Listen();
        var relays = Release.Relays().Select(relay => relay.ContainerId).ToList();

        Release.Install($"otlp.endpoint=http://{listener.LocalEndPoint}", "otlp.protocol=http/protobuf");
        Kubectl.Apply(Manifest.Mapping("web", "192.0.2.1", "2001:db8:12:34::1"));
        WaitUntilProgrammed("web");

        // In protobuf, a span's name is field 5 (0x2a), then its length, then the text.
        var traces = Wait.For(() => Answer(listener) is var request && request.StartsWith("POST /v1/traces ", StringComparison.Ordinal)
            && request.Contains("\u002a\u0009reconcile") ? request : null, "a span named reconcile");
        Assert.Contains("application/x-protobuf", traces);
        Assert.Contains("siit-controller", traces);
        Assert.Equal(relays, Release.Relays().Select(relay => relay.ContainerId));
    }

    /// <summary>Takes one HTTP request and returns it whole, a character for each byte.</summary>
    private static string Answer(Socket listener)
    {
        using var connection = listener.Accept();
        connection.Send("HTTP/1.1 200 OK\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"u8);
        using var reader = new StreamReader(new NetworkStream(connection), Encoding.Latin1);
        return reader.ReadToEnd();
    }
}
