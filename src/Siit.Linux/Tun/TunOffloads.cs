namespace Siit.Linux.Tun;

/// <summary>Work that the kernel may leave undone in the packets it hands over: the TUN_F_* bits.</summary>
[Flags]
public enum TunOffloads
{
    None = 0,
    Checksum = 0x01,
    TcpIPv4 = 0x02,
    TcpIPv6 = 0x04,
    TcpEcn = 0x08,
    UdpIPv4 = 0x20,
    UdpIPv6 = 0x40,

    /// <summary>The kernel grants UDP segmentation for both versions or for neither. Since Linux 6.2.</summary>
    Udp = UdpIPv4 | UdpIPv6,
    All = Checksum | TcpIPv4 | TcpIPv6 | TcpEcn | Udp,
}
