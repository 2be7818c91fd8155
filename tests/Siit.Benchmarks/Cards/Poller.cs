using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.Benchmarks.Cards;

/// <summary>The kernel threads that poll one link. They do all the work for its packets, and Linux keeps their time apart.</summary>
internal sealed class Poller
{
    private readonly List<string> threads;

    public Poller(Host host, string link, int core)
    {
        var before = AllThreads();

        // A host shares this machine's /sys, which shows other links.
        host.Run("unshare", "--mount", "sh", "-ec", $"mount -t sysfs sysfs /sys; echo 1 >/sys/class/net/{link}/threaded").Checked();
        threads = [.. AllThreads().Except(before).Where(folder => IsPollerOf(folder, link))];
        if (threads.Count == 0)
            throw new InvalidOperationException($"No thread polls {link} of {host}");

        // A batch thread does not preempt the sender, so on the sender's core each poll finds a whole burst.
        foreach (var thread in threads.Select(folder => Path.GetFileName(folder)))
        {
            Cores.Pin(thread, core);
            ChildProcess.Run("chrt", "--batch", "--pid", "0", thread).Checked();
        }
    }

    public TimeSpan CpuTime => Cores.TimeOf(threads);

    private static string[] AllThreads() => Directory.GetDirectories("/proc");

    private static bool IsPollerOf(string folder, string link)
    {
        try
        {
            return File.ReadAllText($"{folder}/comm").StartsWith($"napi/{link}-", StringComparison.Ordinal);
        }
        catch (IOException)
        {
            // A process that has ended since.
            return false;
        }
    }
}
