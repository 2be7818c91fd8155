using Siit.Cli.Replay;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using static Siit.TestKit.Packets.CaptureBuilder;

namespace Siit.Fuzz.Targets;

/// <summary>A capture, through all of <c>siit replay</c> but the printing.</summary>
internal sealed class CaptureTarget : ITarget
{
    private readonly Replayer replayer = new([PacketTarget.Border.Table], new PcapWriter(Stream.Null), writesErrors: true);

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
                Pcap(101, packet, Specimens.Valid[^2].ToBytes()),
                Pcap(276, [8, 0, .. new byte[18], .. packet]),
                [.. Section(1, clock), .. PacketBlock(tagged, 5), .. Section(101), .. SimplePacketBlock(packet)],
            ];
        }
    }

    public void Run(byte[] input)
    {
        try
        {
            foreach (var frame in CaptureFile.Read(new MemoryStream(input)))
                Promise.Holds(
                    replayer.Replay(frame) is { Translation: null, Cause: not null } or { Translation: not null, Cause: null });
        }
        catch (InvalidDataException)
        {
            // The command reports this as a damaged capture.
        }
    }
}
