using System.Buffers.Binary;

namespace Siit.Cli.Replay;

/// <summary>Reads a capture's fields in its own byte order. It never seeks, so the stream may be a pipe.</summary>
internal sealed class CaptureInput(Stream stream)
{
    /// <summary>Four times the longest snapshot that tcpdump takes.</summary>
    private const int MaxFrameLength = 1 << 20;

    private readonly byte[] _field = new byte[sizeof(ulong)];
    private byte[] _frame = new byte[2048];

    public bool IsBigEndian { get; set; }

    public long Position { get; private set; }

    /// <summary>The first field of a record, or null if the capture ends in front of it.</summary>
    public uint? TryRead32()
    {
        if (stream.Read(_field, 0, 1) == 0)
            return null;

        Position++;
        Fill(_field.AsSpan(1, sizeof(uint) - 1));
        return IsBigEndian ? BinaryPrimitives.ReadUInt32BigEndian(_field) : BinaryPrimitives.ReadUInt32LittleEndian(_field);
    }

    public uint Read32() => (uint)Read(sizeof(uint));

    public ushort Read16() => (ushort)Read(sizeof(ushort));

    public ulong Read(int size)
    {
        Fill(_field.AsSpan(0, size));
        ulong value = 0;
        for (var i = 0; i < size; i++)
            value = value << 8 | _field[IsBigEndian ? i : size - 1 - i];
        return value;
    }

    public Memory<byte> ReadFrame(uint length)
    {
        if (length > MaxFrameLength)
            throw Damaged($"a packet of {length} bytes, over the limit of {MaxFrameLength}");
        if (length > _frame.Length)
            _frame = new byte[length];
        Fill(_frame.AsSpan(0, (int)length));
        return _frame.AsMemory(0, (int)length);
    }

    public void SkipTo(long position)
    {
        if (position < Position)
            throw Damaged("a block is too short for what it holds");

        Span<byte> skipped = stackalloc byte[512];
        while (Position < position)
            Fill(skipped[..(int)Math.Min(skipped.Length, position - Position)]);
    }

    public InvalidDataException Damaged(string cause) => new($"damaged near byte {Position}: {cause}");

    private void Fill(Span<byte> bytes)
    {
        var count = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        Position += count;
        if (count < bytes.Length)
            throw new InvalidDataException($"the capture is cut short after {Position} bytes");
    }
}
