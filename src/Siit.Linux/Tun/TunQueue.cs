namespace Siit.Linux.Tun;

/// <summary>One queue of a TUN device. A frame is a <see cref="VirtioNetHeader"/> and then an IP packet.</summary>
public sealed class TunQueue
{
    /// <summary>The longest frame: an IPv6 header and the largest payload that it can state.</summary>
    public const int LongestFrame = VirtioNetHeader.Size + 40 + ushort.MaxValue;

    internal TunQueue(FileDescriptor descriptor) => Descriptor = descriptor;

    public FileDescriptor Descriptor { get; }

    /// <summary>Returns the frame's length or a negative errno: -<see cref="Errno.TryAgain"/> when the queue is empty.</summary>
    public int Read(Span<byte> frame) => Descriptor.Read(frame);

    /// <summary>Returns the frame's length or a negative errno.</summary>
    public int Write(ReadOnlySpan<byte> frame) => Descriptor.Write(frame);
}
