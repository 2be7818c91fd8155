using System.Net;
using System.Net.Sockets;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Processes;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cli.Tests.Replay;

/// <summary>Captures from tcpdump and Wireshark's tools go in, and tshark judges what comes out.</summary>
public sealed class CaptureToolTests : IDisposable
{
    private readonly Captures captures = new();

    public void Dispose() => captures.Dispose();

    [Fact]
    public async Task Linux_s_own_packets_are_translated_from_every_form_with_their_times_and_valid_checksums()
    {
        var inputs = CaptureFourPackets();
        var merged = captures.PathOf("merged.pcapng");
        ChildProcess.Run(["mergecap", "-a", "-w", merged, .. inputs]).Checked();

        List<string> outputs = [];
        foreach (var input in inputs.Append(merged))
        {
            (await captures.ReplayAsync(input)).Checked();
            File.Move(captures.Output, $"{input}.out");
            outputs.Add($"{input}.out");
        }

        // tshark is slow to start, so it reads all the results at once, behind the captures that they came from.
        ChildProcess.Run(["mergecap", "-a", "-w", captures.Output, merged, .. outputs]).Checked();
        var rows = Tshark(
            captures.Output, "frame.time_epoch", "ip.src", "ipv6.src", "ip.checksum.status", "udp.checksum.status",
            "tcp.checksum.status", "icmp.checksum.status", "icmpv6.checksum.status");
        var (before, after) = (rows[..(4 * inputs.Length)], rows[(4 * inputs.Length)..]);

        const int MicrosecondDigits = 17;
        string[] expected = [$",{ClientIPv6},,1,,,", $",{ClientIPv6},,,1,,", $"{ServerIPv4},,1,1,,,", $"{ServerIPv4},,1,,,1,"];
        Assert.Equal(
            before.Concat(before).Select((row, i) => (row[..MicrosecondDigits], expected[i % 4])),
            after.Select(row => (row[..MicrosecondDigits], row.Split(',', 2)[1])));
    }

    [Fact]
    public async Task Tshark_reassembles_fragments_and_finds_the_router_in_an_error()
    {
        var capture = captures.Save(
            Packet.Udp(ClientIPv4, ServerIPv4, 1400), Packet.Udp(ClientIPv6, ServerIPv6, 100).ErrorFrom(Router6Address, 3, 0));

        (await captures.ReplayAsync(capture)).Checked();

        Assert.Equal(
            [",,,,", "1408,1,,,", $",1,1,1,{Router6Address}"],
            Tshark(
                captures.Output, "ipv6.reassembled.length", "udp.checksum.status", "icmp.checksum.status",
                "icmp.ext.checksum.status", "icmp.int_info.ipv6"));
    }

    [Fact]
    public async Task A_packet_cut_by_the_snapshot_length_is_skipped_and_not_blamed()
    {
        var cut = captures.PathOf("cut.pcapng");
        ChildProcess.Run("editcap", "-s", "96", captures.Save(Packet.Udp(ClientIPv4, ServerIPv4, 500)), cut).Checked();

        Assert.Matches("^1  skipped .* only 96 of its bytes were captured", (await captures.ReplayAsync(cut)).Checked());
    }

    /// <summary>UDP and a SYN from the client, then UDP and a ping from the server, as the border receives them.</summary>
    private string[] CaptureFourPackets()
    {
        using var lab = new DataCentre();
        const string Filter = $"dst host {ServerIPv4} or dst host {ClientIPv6}";
        (string File, string Command, int Packets)[] takes =
        [
            ("cooked1", "-i any -y LINUX_SLL", 4),
            ("cooked2", "-i any -y LINUX_SLL2 --time-stamp-precision nano", 4),
            ("ethernet4", "-i client", 2),
            ("ethernet6", "-i server", 2),
        ];
        var running = takes.Select(take => lab.Border.Spawn(
        [
            "tcpdump", "-Z", "root", "--immediate-mode", "-c", $"{take.Packets}", "-w", captures.PathOf(take.File),
            .. take.Command.Split(' '), Filter,
        ])).ToList();
        running.ForEach(tcpdump => tcpdump.WaitForLog("listening on"));

        // On a slow machine the SYN would be sent again.
        lab.Client.Sh("""
            nft 'add table ip once; add chain ip once out { type filter hook output priority 0; }'
            nft add rule ip once out ip protocol tcp limit rate over 1/day burst 1 packets drop
            """);
        lab.Client.ConnectUdp(ServerIPv4).Send(new byte[100]);
        var socket = lab.Client.Socket(AddressFamily.InterNetwork, SocketType.Stream);
        socket.Blocking = false;
        Assert.Throws<SocketException>(() => socket.Connect(IPAddress.Parse(ServerIPv4), 80));
        socket.Dispose();
        running[2].WaitForExit().Checked();
        lab.Server.ConnectUdp(ClientIPv6).Send(new byte[100]);
        lab.Server.Run("ping", "-c", "1", "-W", "0.1", ClientIPv6);
        running.ForEach(tcpdump => tcpdump.WaitForExit().Checked());

        string[] files = [.. takes.Select(take => captures.PathOf(take.File))];
        var (ethernet, raw, saved) = (captures.PathOf("ethernet"), captures.PathOf("raw"), captures.PathOf("saved.pcapng"));
        ChildProcess.Run("mergecap", "-a", "-F", "pcap", "-w", ethernet, files[2], files[3]).Checked();
        ChildProcess.Run("editcap", "-F", "pcap", "-L", "-C", "14", "-T", "rawip", ethernet, raw).Checked();
        ChildProcess.Run("tshark", "-n", "-r", files[1], "-w", saved).Checked();
        return [files[0], files[1], ethernet, raw, saved];
    }

    private static string[] Tshark(string capture, params string[] fields) => ChildProcess.Run(
    [
        "tshark", "-n", "-r", capture, "-T", "fields", "-E", "separator=,", "-E", "occurrence=f",
        "-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE",
        .. fields.SelectMany(field => new[] { "-e", field }),
    ]).Checked().Split('\n', StringSplitOptions.RemoveEmptyEntries);
}
