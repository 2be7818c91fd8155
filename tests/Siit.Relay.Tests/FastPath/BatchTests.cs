using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.FastPath;

/// <summary>The TUN path with a backlog, which it moves in batches where io_uring is allowed.</summary>
public sealed class BatchTests : IDisposable
{
    private readonly DataCentre lab = new(mtu: 9000);

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_backlog_of_mixed_sizes_arrives_whole_in_order_and_counted(bool allowsRings)
    {
        const int Count = 300;
        string[] refusal = allowsRings ? [] : ["-e", "inject=io_uring_setup:error=EPERM"];
        var trace = Path.Join(lab.Folder, "trace");
        var relay = RelayProcess.Launch(
            lab.Border, RelayProcess.Save(lab.Border, Manifests()), ["--datapath", "tun"],
            ["strace", "-DD", "-f", "--seccomp-bpf", "-o", trace, "-e", "trace=io_uring_setup,io_uring_enter",
                .. refusal]).WaitUntilReady();
        var receiver = lab.Server.BindUdp(ServerIPv6, EchoServer.DefaultPort);
        var sender = lab.Client.ConnectUdp(ServerIPv4);
        sender.SetOption(level: 1, name: 32 /* SO_SNDBUFFORCE */, 16 << 20);
        sender.Send([0]);
        receiver.ReceiveDatagram();

        // Some are too long to wait in a batch, and without DF some leave as several fragments.
        var payloads = Enumerable.Range(1, Count).Select(i => SocketTraffic.Payload(i % 10 == 0 ? 8000 + i : i)).ToList();
        relay.Process.Send(Signal.Stop);
        foreach (var (index, payload) in payloads.Index())
        {
            sender.DontFragment = index % 30 == 9;
            sender.Send(payload);
        }

        relay.Process.Send(Signal.Continue);

        Assert.All(payloads, payload => Assert.Equal(payload, receiver.ReceiveDatagram().Payload));
        relay.WaitForMetric("siit_packets_total", Count + 1);
        Assert.Equal(29 + payloads.Sum(payload => 28 + payload.Length), relay.Scrape().Sum("siit_bytes_total"));
        if (!allowsRings)
            Assert.DoesNotContain("io_uring_enter", File.ReadAllText(trace));
    }
}
