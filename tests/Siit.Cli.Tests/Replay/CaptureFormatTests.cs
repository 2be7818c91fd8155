using Siit.Cli.Replay;
using Siit.TestKit.Packets;
using static Siit.TestKit.Labs.DataCentre;
using static Siit.TestKit.Packets.CaptureBuilder;

namespace Siit.Cli.Tests.Replay;

public sealed class CaptureFormatTests : IDisposable
{
    private const string Macs = "020000000001020000000002";

    private static readonly byte[] Request = Packet.Udp(ClientIPv4, ServerIPv4, 21).ToBytes();
    private static readonly byte[] Pcapng = [.. Section(101), .. PacketBlock(Request), .. SimplePacketBlock(Request)];

    private readonly Captures captures = new();

    public void Dispose() => captures.Dispose();

    [Theory]
    [InlineData(1, Macs + "0800")]
    [InlineData(0x24000001, Macs + "0800")]
    [InlineData(1, Macs + "8100002A0800")]
    [InlineData(1, Macs + "88A800078100002A0800")]
    [InlineData(113, "0000000100060200000000010000" + "8100002A0800")]
    [InlineData(276, "0800000000000002000100060200000000010000")]
    [InlineData(0, "02000000")]
    [InlineData(228, "")]
    public async Task The_packet_is_found_behind_its_link_header_and_before_any_trailer(uint linkType, string header)
    {
        var capture = captures.Save(Pcap(linkType, [.. Convert.FromHexString(header), .. Request, 1, 2, 3, 4]));

        (await captures.ReplayAsync(capture)).Checked();

        Assert.Equal([Packet.Udp(ClientIPv6, ServerIPv6, 21) with { HopLimit = 63 }], captures.Written);
    }

    [Theory]
    [InlineData(1, Macs + "08060001", "not IP (EtherType 0x0806)")]
    [InlineData(1, Macs + "810000", "the frame ends inside its link header")]
    [InlineData(105, "00", "link type 105 is not Ethernet, raw IP or Linux cooked")]
    public async Task A_frame_without_a_packet_is_skipped(uint linkType, string frame, string cause) => Assert.Equal(
        $"1  skipped     {cause}\n",
        (await captures.ReplayAsync(captures.Save(Pcap(linkType, Convert.FromHexString(frame))))).Checked());

    [Fact]
    public void Each_pcapng_section_has_its_own_interfaces_and_clocks()
    {
        byte[] sixteenthsFromTen = [0, 9, 0, 1, 0x84, 0, 0, 0, 0, 14, 0, 8, 0, 0, 0, 0, 0, 0, 0, 10];
        byte[] capture =
        [
            .. Section(101), .. Block(0xBAD, new byte[5000]), .. PacketBlock(Request, ticks: 7), .. SimplePacketBlock(Request),
            .. Section(228, sixteenthsFromTen), .. PacketBlock(Request, ticks: 24, type: 2),
        ];

        Assert.Equal(
            [(101, 7, 49), (101, 0, 49), (228, 11_500_000, 49)],
            CaptureFile.Read(new MemoryStream(capture)).Select(frame =>
                (frame.LinkType, frame.Microseconds, frame.Bytes.Length)));
    }

    [Theory]
    [InlineData("", "it is empty")]
    [InlineData("1F8B0800", "zcat")]
    [InlineData("6B696E643A20", "not a pcap or pcapng file")]
    public async Task What_is_no_capture_is_refused_before_anything_is_written(string content, string cause)
    {
        var result = await captures.ReplayAsync(captures.Save(Convert.FromHexString(content)));

        Assert.Equal((1, ""), (result.ExitCode, result.Output));
        Assert.Matches($"in.pcap: .*{cause}", result.Error);
        Assert.False(File.Exists(captures.Output));
    }

    [Fact]
    public async Task A_capture_that_is_cut_short_fails_after_its_whole_packets()
    {
        var result = await captures.ReplayAsync(captures.Save(Pcap(101, Request, Request)[..^5]), "-o json");

        Assert.Equal((1, 1), (result.ExitCode, System.Text.Json.JsonDocument.Parse(result.Output).RootElement.GetArrayLength()));
        Assert.Contains("cut short after 149 bytes", result.Error);
        Assert.Single(captures.Written);
    }

    [Fact]
    public async Task A_capture_without_packets_gives_an_empty_result() =>
        Assert.Empty(await captures.VerdictsAsync(captures.Save(Pcap(1))));

    [Fact]
    public void A_huge_length_is_refused_unread() => Assert.Contains(
        "over the limit",
        Assert.Throws<InvalidDataException>(() => Count(Pcap(101, Request).With(32, 0x7F, 0xFF, 0xFF, 0xFF))).Message);

    [Fact]
    public void Any_cut_or_wrong_byte_is_read_or_refused() => Assert.All([Pcap(101, Request, Request), Pcapng], capture =>
    {
        for (var at = 0; at < capture.Length; at++)
        {
            byte[] values = [0, 1, 0x80, 0xFF];
            foreach (var damaged in values.Select(value => capture.With(at, value)).Append(capture[..at]))
                Assert.True(Record.Exception(() => Count(damaged)) is null or InvalidDataException, $"at byte {at}");
        }
    });

    private static int Count(byte[] capture) => CaptureFile.Read(new MemoryStream(capture)).Count();
}
