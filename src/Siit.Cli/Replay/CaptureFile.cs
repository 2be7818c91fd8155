using System.Buffers.Binary;

namespace Siit.Cli.Replay;

/// <summary>Tells the formats apart, and reads the older one (pcap-savefile(5)).</summary>
internal static class CaptureFile
{
    public const uint MicrosecondMagic = 0xA1B2C3D4;

    private const uint NanosecondMagic = 0xA1B23C4D;
    private const ushort GzipMagic = 0x8B1F;
    private const int LinkTypeAt = 20;

    /// <summary>Checks the format at once, and reads each frame when it is asked for.</summary>
    /// <exception cref="InvalidDataException">It is not a capture or, later, it is damaged.</exception>
    public static IEnumerable<Frame> Read(Stream stream)
    {
        CaptureInput input = new(stream);
        var magic = input.TryRead32() ?? throw new InvalidDataException("it is empty");
        if (magic == PcapngReader.SectionHeader)
            return new PcapngReader(input).Frames();
        if ((ushort)magic == GzipMagic)
            throw new InvalidDataException("it is compressed: use zcat FILE | siit replay -f MANIFESTS -");

        input.IsBigEndian = magic is not (MicrosecondMagic or NanosecondMagic);
        var ticksPerMicrosecond = (input.IsBigEndian ? BinaryPrimitives.ReverseEndianness(magic) : magic) switch
        {
            MicrosecondMagic => 1,
            NanosecondMagic => 1000,
            _ => throw new InvalidDataException("it is not a pcap or pcapng file"),
        };

        // The upper half of the field says whether frames end with their check sequence, which IP's own length leaves out.
        input.SkipTo(LinkTypeAt);
        return Frames(input, linkType: (ushort)input.Read32(), ticksPerMicrosecond);
    }

    private static IEnumerable<Frame> Frames(CaptureInput input, int linkType, int ticksPerMicrosecond)
    {
        while (input.TryRead32() is { } seconds)
        {
            var (ticks, captured, original) = (input.Read32(), input.Read32(), input.Read32());
            yield return new(
                linkType, seconds * 1_000_000L + ticks / ticksPerMicrosecond, input.ReadFrame(captured), original > captured);
        }
    }
}
