using System.Net.NetworkInformation;

namespace Siit.Linux.Netlink;

/// <summary>A network interface as the kernel reports it.</summary>
/// <param name="Kind">"tun", "veth" and so on; null for hardware and loopback.</param>
/// <param name="IsRunning">Up, with a carrier.</param>
/// <param name="TransmitDrops">For a TUN device, the packets that found its queue full.</param>
public sealed record Link(
    int Index, string Name, string? Kind, string? Alias, PhysicalAddress HardwareAddress, int Mtu, int TransmitQueueLength,
    bool IsUp, bool IsRunning, bool IsLoopback, ulong TransmitDrops)
{
    /// <summary>For a multi-queue TUN device, how many queues processes hold open.</summary>
    public int? OpenQueues { get; init; }

    /// <summary>Among them, the packets that found a CPU's backlog full.</summary>
    public ulong ReceiveDrops { get; init; }
}

/// <summary>What to change on a link. Null leaves a setting as it is.</summary>
public sealed record LinkSettings
{
    /// <summary>Applied after all the others.</summary>
    public bool? Up { get; init; }

    public int? Mtu { get; init; }

    public int? TransmitQueueLength { get; init; }

    public string? Alias { get; init; }

    /// <summary>False is addr_gen_mode none: no link-local address, and so no router solicitations.</summary>
    public bool? GenerateIPv6Address { get; init; }

    // These four are net.ipv4.conf.DEVICE.*, which netlink can set where /proc/sys is read-only.
    public bool? IPv4Forwarding { get; init; }

    public ReversePathFilter? ReversePathFilter { get; init; }

    public bool? AcceptLocal { get; init; }

    public bool? SendRedirects { get; init; }
}

/// <summary>The values of rp_filter. The larger of the device's and that of "all" applies.</summary>
public enum ReversePathFilter
{
    Off = 0,
    Strict = 1,
    Loose = 2,
}
