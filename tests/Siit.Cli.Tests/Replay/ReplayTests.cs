using System.IO.Pipes;
using Siit.TestKit.Packets;
using Siit.TestKit.Relays;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cli.Tests.Replay;

public sealed class ReplayTests : IDisposable
{
    private static readonly Packet Request = Packet.Udp(ClientIPv4, ServerIPv4), Stray = Packet.Udp(ClientIPv4, "192.0.2.99");
    private static readonly Packet Translated = Packet.Udp(ClientIPv6, ServerIPv6) with { HopLimit = 63 };

    private readonly Captures captures = new();

    public void Dispose() => captures.Dispose();

    [Fact]
    public async Task Each_packet_gets_a_line_and_each_drop_a_cure()
    {
        var result = await captures.ReplayAsync(
            captures.Save(Request, Stray, Packet.Udp(ClientIPv4, ServerIPv4, 1400), Packet.Udp(ServerIPv4, ClientIPv4)));

        const string In = "UDP 203.0.113.50:40000 > 192.0.2.1:7", Out = $"UDP [{ClientIPv6}]:40000 > [{ServerIPv6}]:7";
        const string Unmapped = "unmapped_destination: its destination has no mapping";
        Assert.Equal(
            $"""
            1  translated  {In}  =>  {Out}  [mapping web]
            2  dropped     UDP 203.0.113.50:40000 > 192.0.2.99:7  {Unmapped}: 192.0.2.99  [answered with ICMP type 3 code 13]
            3  translated  {In}  =>  {Out} (fragment at 0)  [2 fragments; mapping web]
            4  dropped     UDP 192.0.2.1:40000 > 203.0.113.50:7  {Unmapped}: 203.0.113.50  [no route leads it to the relay]

            """,
            result.Checked());
        Assert.StartsWith("2 translated, 2 dropped, 0 skipped\n  2 unmapped_destination: Normal for scans", result.Error);
        Assert.Equal(
            [Translated, .. (Packet.Udp(ClientIPv6, ServerIPv6, 1400) with { HopLimit = 63 }).Fragments(1232)], captures.Written);
    }

    [Fact]
    public async Task The_relay_s_own_errors_are_written_on_request()
    {
        var capture = captures.Save(Request with { HopLimit = 1 }, Stray);

        var verdicts = await captures.VerdictsAsync(capture);
        Assert.Equal(["hop_limit_exceeded", "unmapped_destination"], verdicts.Select(v => v.GetProperty("reason").GetString()));
        Assert.Equal(11, verdicts[0].GetProperty("answer").GetProperty("type").GetInt32());
        Assert.Empty(captures.Written);

        (await captures.ReplayAsync(capture, "--icmp-errors")).Checked();
        Assert.Equal([(ClientIPv4, 11), (ClientIPv4, 3)], captures.Written.Select(p => (p.Destination, (int)p.Payload[0])));
    }

    [Fact]
    public async Task A_checksum_left_to_the_card_is_finished_and_a_wrong_one_stays_wrong()
    {
        Packet[] packets =
            [Request.WithPartialChecksum(), Packet.Tcp(ServerIPv6, ClientIPv6).WithPartialChecksum(), Request.WithChecksum(1)];

        (await captures.ReplayAsync(captures.Save(packets))).Checked();

        Assert.Equal([0xFFFF, 0xFFFF, packets[2].TransportSum], captures.Written.Select(packet => packet.TransportSum));
    }

    [Fact]
    public async Task Each_packet_goes_to_the_prefix_that_its_destination_is_routed_to()
    {
        File.AppendAllText(
            captures.Manifests,
            Manifest.Prefix("other", "prefix: 2001:db8:64::/96") +
            Manifest.Mapping("again", "198.51.100.1", ServerIPv6, "translationPrefix: other"));

        var verdicts = await captures.VerdictsAsync(
            captures.Save(Request, Packet.Udp(ClientIPv4, "198.51.100.1"), Packet.Udp(ServerIPv6, "2001:db8:64::cb00:7132")));

        Assert.Equal(["default", "other", "other"], verdicts.Select(v => v.GetProperty("translationPrefix").GetString()));
        Assert.Equal([ClientIPv6, "2001:db8:64::cb00:7132", "198.51.100.1"], captures.Written.Select(packet => packet.Source));
    }

    [Fact]
    public async Task Verdicts_and_packets_come_while_the_capture_is_still_being_written()
    {
        using AnonymousPipeServerStream writing = new();
        using AnonymousPipeClientStream reading = new(PipeDirection.In, writing.ClientSafePipeHandle);
        using StringWriter lines = new();
        var output = TextWriter.Synchronized(lines);
        var run = Task.Run(() => SiitCommand.RunAsync(
            ["replay", "-f", captures.Manifests, "-", captures.Output], new(output, TextWriter.Null, () => reading)));

        writing.Write(CaptureBuilder.Pcap(101, Request.ToBytes()));
        TestKit.Wait.Until(
            () =>
            {
                lock (output)
                    return lines.ToString().Contains("translated");
            },
            "the first verdict");
        TestKit.Wait.Until(() => new FileInfo(captures.Output).Length == 24 + 16 + Translated.Length, "the first packet");

        Assert.False(run.IsCompleted);
        writing.SafePipeHandle.Dispose();
        Assert.Equal(0, await run);
    }

    [Fact]
    public async Task The_input_is_never_overwritten()
    {
        var capture = captures.Save(Request);
        var before = File.ReadAllBytes(capture);
        File.CreateSymbolicLink(captures.Output, capture);

        Assert.Equal(2, (await InProcess.RunAsync($"replay -f {captures.Manifests} {capture} {capture}")).ExitCode);
        Assert.Equal(1, (await captures.ReplayAsync(capture)).ExitCode);
        Assert.Equal(before, File.ReadAllBytes(capture));
    }

    [Theory]
    [InlineData("- -", 2, "both manifests and capture")]
    [InlineData("- in.pcap -", 2, "name a file")]
    [InlineData("-", 2, "argument missing")]
    [InlineData("- /absent/in.pcap", 1, "/absent/in.pcap")]
    [InlineData("- /", 1, "a folder")]
    public async Task Wrong_arguments_are_named(string arguments, int exitCode, string message)
    {
        var result = await InProcess.RunAsync($"replay -f {arguments}", Manifests());

        Assert.Equal((exitCode, ""), (result.ExitCode, result.Output));
        Assert.Contains(message, result.Error);
    }
}
