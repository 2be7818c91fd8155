using Siit.TestKit.Processes;

namespace Siit.Benchmarks.Cards;

/// <summary>Where threads run, and for how long they have.</summary>
internal static class Cores
{
    public static int Last => Environment.ProcessorCount - 1;

    public static void Pin(string thread, int core) => ChildProcess.Run("taskset", "--cpu-list", "--pid", $"{core}", thread).Checked();

    /// <summary>Runs the work on a new thread that stays on one core.</summary>
    public static void RunOn(int core, Action work) => Task.Factory.StartNew(
        () =>
        {
            Pin(Path.GetFileName(new DirectoryInfo("/proc/thread-self").LinkTarget)!, core);
            work();
        },
        TaskCreationOptions.LongRunning).GetAwaiter().GetResult();

    /// <param name="threads">Their folders in /proc.</param>
    public static TimeSpan TimeOf(IEnumerable<string> threads) =>
        TimeSpan.FromMicroseconds(threads.Sum(folder => long.Parse(File.ReadAllText($"{folder}/schedstat").Split(' ')[0])) / 1e3);
}
