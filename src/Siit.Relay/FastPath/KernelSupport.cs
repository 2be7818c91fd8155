using Siit.Linux;
using Siit.Relay.Counting;
using Siit.Translation.Tables;

namespace Siit.Relay.FastPath;

public static class KernelSupport
{
    /// <summary>The advice to give when other software's eBPF programs run before the fast path.</summary>
    public static string CureForProgramsAhead =>
        "If they are Cilium's, list the node's real links in its Helm value `devices`. A program of your own should return TC_ACT_UNSPEC";

    // In older kernels, changing a super-packet's family also changed the size of its segments.
    private static readonly Version OldestKernel = new(5, 14);

    /// <summary>Whether the kernel forwards IPv4 super-packets above 64 KiB. IPv6 has had those since Linux 5.19.</summary>
    internal static bool HasBigIPv4 { get; } = Environment.OSVersion.Version >= new Version(6, 3);

    /// <summary>Why this process cannot load the fast path, or null if it can. Nothing is attached.</summary>
    public static string? WhyNot()
    {
        try
        {
            RequireVersion();
            using KernelCounters counters = new(seriesCount: 1);
            KernelTable.Load(new BorderFastPath(new("", new(), new MappingTable([]))), [], counters, flows: null).Dispose();
            return null;
        }
        catch (LinuxException refusal)
        {
            return refusal.Message;
        }
    }

    /// <summary>
    /// Call before making any map. Linux 5.10 charges maps to RLIMIT_MEMLOCK, and its refusal looks like a lack of capabilities.
    /// </summary>
    internal static void RequireVersion()
    {
        if (Environment.OSVersion.Version is var running && running < OldestKernel)
        {
            throw new LinuxException(
                Errno.NotSupported, "load the eBPF program", $"It needs Linux {OldestKernel} or later, and this is {running.ToString(2)}");
        }
    }
}
