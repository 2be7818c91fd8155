namespace Siit.Linux.Firewall;

/// <summary>Whether iptables-legacy is at work in this thread's network namespace.</summary>
public static class LegacyFirewall
{
    /// <summary>Only root may list its tables. Anyone else sees the connections that it tracks.</summary>
    public static bool MayBeInUse() =>
        FirstLineOf("/proc/thread-self/net/ip_tables_names") is not null ||
        FirstLineOf("/proc/thread-self/net/ip6_tables_names") is not null ||
        TracksConnections();

    internal static bool TracksConnections() =>
        FirstLineOf($"{Sysctl.DefaultRoot}/net/netfilter/nf_conntrack_count") is not (null or "0");

    private static string? FirstLineOf(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadLines(path).FirstOrDefault() : null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
