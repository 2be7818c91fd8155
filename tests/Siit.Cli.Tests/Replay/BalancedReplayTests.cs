using System.Text.Json;
using Siit.TestKit.Packets;
using static Siit.Cli.Tests.BalancedManifests;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cli.Tests.Replay;

public sealed class BalancedReplayTests : IDisposable
{
    private const int RawIP = 101;

    private static readonly Packet[] Pieces = (Packet.Udp(ClientIPv4, Address, 2400, port: 53) with { Identification = 7 }).Fragments(1000);

    private readonly Captures captures = new();

    public BalancedReplayTests() => File.WriteAllText(captures.Manifests, Head +
        Balanced("dns", $"{First}, {Second}", "{protocol: UDP, port: 53, targetPort: 5353}", "sourceRanges: [203.0.113.0/24]"));

    public void Dispose() => captures.Dispose();

    [Fact]
    public async Task Requests_go_to_the_backend_that_map_names_and_replies_come_from_the_address()
    {
        var ports = Enumerable.Range(1, 8).ToList();
        var requests = ports.Select(port => Packet.Udp(ClientIPv4, Address, sourcePort: port, port: 53));

        var verdicts = await captures.VerdictsAsync(captures.Save([.. requests, Packet.Udp(First, ClientIPv6, sourcePort: 5353, port: 1)]));

        foreach (var port in ports)
        {
            var map = await InProcess.RunAsync($"map -f {captures.Manifests} --protocol udp --client {ClientIPv4}:{port} {Address}:53");
            Assert.Equal($"UDP [{ClientIPv6}]:{port} > {map.Checked().Split(' ')[0]}", TextOf(verdicts[port - 1], "translation"));
        }

        Assert.Equal($"UDP {Address}:53 > {ClientIPv4}:1", TextOf(verdicts[^1], "translation"));
        Assert.All(verdicts, verdict => Assert.Equal("dns", TextOf(verdict, "mapping")));
        Assert.All(captures.Written, packet => Assert.Equal(0xFFFF, packet.TransportSum));
    }

    [Fact]
    public async Task Fragments_that_come_early_follow_the_first_and_keep_their_frame_numbers()
    {
        var orphan = Pieces[1] with { Identification = 8 };

        var verdicts = await captures.VerdictsAsync(SaveAtOneTime(orphan, Pieces[2], Pieces[0], Pieces[1]));

        Assert.Equal(
            [(3, false, null), (2, true, null), (4, false, null), (1, true, "first_fragment_missing")],
            verdicts.Select(v => (v.GetProperty("frame").GetInt32(), v.GetProperty("held").GetBoolean(), TextOf(v, "reason"))));
        Assert.Equal([0, 2000, 1000], captures.Written.Select(packet => packet.FragmentOffset));
        Assert.Single(captures.Written.DistinctBy(packet => packet.Destination));
    }

    [Theory]
    [InlineData(1_900_000, "2 translated, 0 dropped")]
    [InlineData(2_100_000, "1 translated, 1 dropped")]
    public async Task A_fragment_waits_by_the_times_of_the_capture(uint microseconds, string totals)
    {
        byte[] capture =
        [
            .. CaptureBuilder.Section(RawIP),
            .. CaptureBuilder.PacketBlock(Pieces[1].ToBytes(), ticks: 1000),
            .. CaptureBuilder.PacketBlock(Pieces[0].ToBytes(), ticks: 1000 + microseconds),
        ];

        Assert.StartsWith(totals, (await captures.ReplayAsync(captures.Save(capture))).Error);
    }

    [Fact]
    public async Task More_early_fragments_than_a_relay_holds_all_get_a_verdict()
    {
        var verdicts = await captures.VerdictsAsync(SaveAtOneTime([.. Enumerable.Repeat(Pieces[2], 600), Pieces[0]]));

        Assert.Equal(Enumerable.Range(1, 601), verdicts.Select(verdict => verdict.GetProperty("frame").GetInt32()).Order());
        Assert.Equal("first_fragment_missing", TextOf(verdicts[0], "reason"));
    }

    [Fact]
    public async Task The_relay_answers_a_ping_and_a_closed_port_and_drops_a_stranger()
    {
        var capture = captures.Save(
            Packet.Echo(ClientIPv4, Address), Packet.Udp(ClientIPv4, Address, port: 54), Packet.Udp("198.51.100.7", Address, port: 53));

        var result = await captures.ReplayAsync(capture, "--icmp-errors");

        Assert.Matches("(?s)^1  answered .*\n2  dropped .*closed_port.*type 3 code 3.*\n3  dropped .*source_not_allowed", result.Checked());
        Assert.StartsWith("0 translated, 2 dropped, 0 skipped, 1 answered\n", result.Error);
        Assert.Equal([(Address, 0), (Address, 3)], captures.Written.Select(packet => (packet.Source, (int)packet.Payload[0])));
    }

    private static string TextOf(JsonElement verdict, string field) => verdict.GetProperty(field).GetString();

    private string SaveAtOneTime(params Packet[] packets) =>
        captures.Save([.. CaptureBuilder.Section(RawIP), .. packets.SelectMany(packet => CaptureBuilder.PacketBlock(packet.ToBytes()))]);
}
