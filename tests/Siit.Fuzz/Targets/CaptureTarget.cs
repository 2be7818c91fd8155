using Siit.Cli.Replay;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;
using Siit.Translation.Wire;
using static Siit.TestKit.Packets.CaptureBuilder;

namespace Siit.Fuzz.Targets;

/// <summary>A capture, through all of <c>siit replay</c> but the printing.</summary>
internal sealed class CaptureTarget : ITarget
{
    private const string Farm = "192.0.2.250";

    private static readonly TranslationTable Table = PacketTarget.Border.Table.With(new()
    {
        AddedBalanced = [new("farm", IPv4Address.Parse(Farm), [new(IPProtocol.Udp, 7, [new(IPv6Address.Parse("2001:db8:fa::1"), 77)])])],
    });

    public IEnumerable<byte[]> Seeds
    {
        get
        {
            var packet = Specimens.Valid[0].WithPartialChecksum().ToBytes();
            byte[] tagged = [.. new byte[12], 0x81, 0, 0, 42, 8, 0, .. packet];
            byte[] clock = [0, 9, 0, 1, 9, 0, 0, 0, 0, 14, 0, 8, .. new byte[8]];
            var tcp4 = Packet.Tcp(DataCentre.ClientIPv4, DataCentre.ServerIPv4).ToBytes();
            var tcp6 = Packet.Tcp(DataCentre.ServerIPv6, DataCentre.ClientIPv6);
            var jumbo = tcp6 with { ExtensionHeaders = [(0, [0xC2, 4, 0, 0, 0, 48])] };
            return
            [
                Pcap(101, tcp4.With(2, 0, 0), tcp6.ToBytes().With(4, 0, 0), jumbo.ToBytes().With(4, 0, 0)),
                Pcap(101, [.. tcp4.With(2, 0, 0), .. new byte[66_000]]),
                Pcap(1, tagged),
                Pcap(101, [.. Packet.Udp("203.0.113.50", Farm, 16).Fragments(16).Reverse().Select(fragment => fragment.ToBytes())]),
                Pcap(101, packet, Specimens.Valid[^2].ToBytes()),
                Pcap(276, [8, 0, .. new byte[18], .. packet]),
                [.. Section(1, clock), .. PacketBlock(tagged, 5), .. Section(101), .. SimplePacketBlock(packet)],
            ];
        }
    }

    public void Run(byte[] input)
    {
        Replayer replayer = new([Table], new PcapWriter(Stream.Null), writesErrors: true);
        try
        {
            List<FrameVerdict> verdicts = [.. replayer.Replay(CaptureFile.Read(new MemoryStream(input))), .. replayer.Finish()];
            Promise.Holds(verdicts.TrueForAll(verdict => verdict.Translation is null != verdict.Cause is null));
            Promise.Holds(verdicts.Count == CaptureFile.Read(new MemoryStream(input)).Count());
        }
        catch (InvalidDataException)
        {
            // The command reports this as a damaged capture.
        }
    }
}
