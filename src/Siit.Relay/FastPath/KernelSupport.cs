using Siit.Linux;
using Siit.Translation.Tables;

namespace Siit.Relay.FastPath;

public static class KernelSupport
{
    /// <summary>Why this process cannot load the fast path, or null if it can. Nothing is attached.</summary>
    public static string? WhyNot()
    {
        try
        {
            using KernelCounters counters = new(seriesCount: 1);
            KernelTable.Load(new BorderFastPath(new("", new(), new MappingTable([]))), [], counters).Dispose();
            return null;
        }
        catch (LinuxException refusal)
        {
            return refusal.Message;
        }
    }
}
