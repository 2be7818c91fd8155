using System.Buffers.Binary;

namespace Siit.Cli.Replay;

/// <summary>The blocks of a pcapng file, whose first block type has been read. Those without packets are skipped.</summary>
internal sealed class PcapngReader(CaptureInput input)
{
    public const uint SectionHeader = 0x0A0D0D0A;

    private const uint InterfaceDescription = 1, ObsoletePacket = 2, SimplePacket = 3, EnhancedPacket = 6;
    private const uint ByteOrderMagic = 0x1A2B3C4D;
    private const ushort EndOfOptions = 0, TimeResolution = 9, TimeOffset = 14;
    private const int MaxInterfaces = 65536;

    private readonly List<Interface> _interfaces = [];

    public IEnumerable<Frame> Frames()
    {
        for (uint? type = SectionHeader; type is not null; type = input.TryRead32())
        {
            var start = input.Position - sizeof(uint);
            var length = type == SectionHeader ? BeginSection() : input.Read32();
            var end = start + length - sizeof(uint);
            if (type == InterfaceDescription)
                AddInterface(end);

            Frame? frame = type switch
            {
                EnhancedPacket => ReadPacket(input.Read32()),
                ObsoletePacket => ReadPacket(input.IsBigEndian ? input.Read32() >> 16 : (ushort)input.Read32()),
                SimplePacket => ReadSimplePacket(),
                _ => null,
            };
            input.SkipTo(end);
            if (input.Read32() != length)
                throw input.Damaged("a block's two lengths differ");
            if (frame is not null)
                yield return frame.Value;
        }
    }

    /// <summary>Returns the block's length, which comes before the field that tells how to read it.</summary>
    private uint BeginSection()
    {
        _interfaces.Clear();
        input.IsBigEndian = false;
        var (length, magic) = (input.Read32(), input.Read32());
        input.IsBigEndian = magic != ByteOrderMagic;
        if (input.IsBigEndian && BinaryPrimitives.ReverseEndianness(magic) != ByteOrderMagic)
            throw input.Damaged("a section has no byte order");
        if (input.Read16() is not 1 and var version)
            throw new InvalidDataException($"it is pcapng version {version}, and only version 1 is known");
        return input.IsBigEndian ? BinaryPrimitives.ReverseEndianness(length) : length;
    }

    private void AddInterface(long end)
    {
        if (_interfaces.Count == MaxInterfaces)
            throw input.Damaged($"more than {MaxInterfaces} interfaces");

        var (linkType, _, snapLength) = (input.Read16(), input.Read16(), input.Read32());
        Interface link = new(linkType, snapLength, TicksPerSecond: 1_000_000, OffsetSeconds: 0);
        while (input.Position < end && input.Read16() is not EndOfOptions and var option)
        {
            var size = input.Read16();
            var next = input.Position + (size + 3) / 4 * 4;
            if (option == TimeResolution && size == sizeof(byte))
                link = link with { TicksPerSecond = TicksPerSecond((byte)input.Read(size)) };
            else if (option == TimeOffset && size == sizeof(long))
                link = link with { OffsetSeconds = (long)input.Read(size) };
            input.SkipTo(next);
        }

        _interfaces.Add(link);
    }

    /// <summary>The top bit chooses between powers of two and of ten.</summary>
    private static UInt128 TicksPerSecond(byte resolution) =>
        resolution >= 0x80 ? UInt128.One << (resolution & 0x7F) : (UInt128)Math.Pow(10, resolution);

    private Frame ReadPacket(uint interfaceIndex)
    {
        var link = InterfaceAt(interfaceIndex);
        var ticks = (ulong)input.Read32() << 32 | input.Read32();
        var (captured, original) = (input.Read32(), input.Read32());
        var microseconds = (long)((UInt128)ticks * 1_000_000 / link.TicksPerSecond) + link.OffsetSeconds * 1_000_000;
        return new(link.LinkType, microseconds, input.ReadFrame(captured), original > captured);
    }

    private Frame ReadSimplePacket()
    {
        var (link, original) = (InterfaceAt(0), input.Read32());
        var captured = link.SnapLength == 0 ? original : Math.Min(original, link.SnapLength);
        return new(link.LinkType, 0, input.ReadFrame(captured), original > captured);
    }

    private Interface InterfaceAt(uint index) =>
        index < _interfaces.Count ? _interfaces[(int)index] : throw input.Damaged($"interface {index} was never described");

    private readonly record struct Interface(int LinkType, uint SnapLength, UInt128 TicksPerSecond, long OffsetSeconds);
}
