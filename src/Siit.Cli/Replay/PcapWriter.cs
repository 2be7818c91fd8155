namespace Siit.Cli.Replay;

/// <summary>Writes IP packets as a pcap file without link headers (pcap-savefile(5)).</summary>
internal sealed class PcapWriter : IDisposable
{
    private const uint SnapLength = 262144;

    private readonly BinaryWriter _output;

    public PcapWriter(Stream stream)
    {
        const ushort MajorVersion = 2, MinorVersion = 4;
        _output = new(stream);
        WriteWords(CaptureFile.MicrosecondMagic, MinorVersion << 16 | MajorVersion, 0, 0, SnapLength, LinkLayer.Raw);
    }

    public void Write(long microseconds, ReadOnlySpan<byte> packet)
    {
        var (seconds, fraction) = Math.DivRem(Math.Max(microseconds, 0), 1_000_000);
        WriteWords((uint)seconds, (uint)fraction, (uint)packet.Length, (uint)packet.Length);
        _output.Write(packet);
    }

    public void Flush() => _output.Flush();

    public void Dispose() => _output.Dispose();

    private void WriteWords(params ReadOnlySpan<uint> words)
    {
        foreach (var word in words)
            _output.Write(word);
    }
}
