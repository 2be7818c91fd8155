using System.Runtime.InteropServices;

namespace Siit.Linux.Tun;

/// <summary>struct virtio_net_hdr, which precedes every packet on a TUN queue, in the machine's byte order.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
public record struct VirtioNetHeader
{
    public const int Size = 10;

    public ChecksumState Flags { get; set; }

    public GsoType GsoType { get; set; }

    /// <summary>Only a hint: for a forwarded packet the kernel gives the length of its first buffer.</summary>
    public ushort HeaderLength { get; set; }

    /// <summary>Payload bytes in each segment of a super-packet.</summary>
    public ushort GsoSize { get; set; }

    /// <summary>Where summing starts, from the start of the IP header.</summary>
    public ushort ChecksumStart { get; set; }

    /// <summary>Where the checksum goes, from <see cref="ChecksumStart"/>.</summary>
    public ushort ChecksumOffset { get; set; }

    public static VirtioNetHeader Read(ReadOnlySpan<byte> source) => MemoryMarshal.Read<VirtioNetHeader>(source);

    public readonly void Write(Span<byte> destination) => MemoryMarshal.Write(destination, in this);
}

[Flags]
public enum ChecksumState : byte
{
    None = 0,

    /// <summary>The checksum field holds only the sum of the pseudo-header, not inverted.</summary>
    NeedsChecksum = 1,
    DataValid = 2,
}

public enum GsoType : byte
{
    None = 0,
    TcpIPv4 = 1,
    TcpIPv6 = 4,

    /// <summary>UDP segmentation (VIRTIO_NET_HDR_GSO_UDP_L4), for either IP version.</summary>
    Udp = 5,

    /// <summary>A bit added to a TCP type when the first segment carries CWR.</summary>
    Ecn = 0x80,
}
