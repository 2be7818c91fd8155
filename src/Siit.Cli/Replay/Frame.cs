namespace Siit.Cli.Replay;

/// <summary>One record of a capture. Its bytes last until the next is read.</summary>
/// <param name="LinkType">A LINKTYPE_ number.</param>
/// <param name="Microseconds">Since 1970.</param>
/// <param name="IsCutShort">Whether the frame was longer on the wire.</param>
internal readonly record struct Frame(int LinkType, long Microseconds, Memory<byte> Bytes, bool IsCutShort);
