using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using Tmds.Linux;

namespace Siit.TestKit.Processes;

public enum Signal
{
    Hangup = 1,
    Interrupt = 2,
    Kill = 9,
    User2 = 12,
    Terminate = 15,
    Continue = 18,
    Stop = 19,
}

/// <summary>A process with its output captured. It is killed on disposal, and also if the test run itself dies.</summary>
public sealed class ChildProcess : IDisposable
{
    private static readonly BlockingCollection<Task> Launches = StartLauncher();

    private readonly string command;
    private readonly Process process;
    private readonly StringBuilder output = new();
    private readonly StringBuilder error = new();
    private readonly Thread[] readers;
    private bool disposed;

    public ChildProcess(IReadOnlyList<string> arguments, IReadOnlyDictionary<string, string>? environment = null)
    {
        command = string.Join(' ', arguments);
        // A test run in the background of a shell, or under nohup, would hand down signals that are ignored.
        var start = new ProcessStartInfo("env", ["--default-signal=INT,HUP", "setpriv", "--pdeathsig", "KILL", "--", .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment ?? new Dictionary<string, string>())
            start.Environment[name] = value;

        var launch = new Task<Process>(() => Process.Start(start)!);
        Launches.Add(launch);
        process = launch.GetAwaiter().GetResult();
        process.StandardInput.Close();
        readers = [Collect(process.StandardOutput, output), Collect(process.StandardError, error)];
    }

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    public string Output => Snapshot(output);

    public string Error => Snapshot(error);

    /// <summary>Both streams so far.</summary>
    public string Log => Output + Error;

    /// <summary>The most memory that it has had resident (VmHWM).</summary>
    public long PeakResidentBytes => StatusBytes("VmHWM:");

    public long ResidentBytes => StatusBytes("VmRSS:");

    public int OpenDescriptors => Directory.GetFileSystemEntries($"/proc/{Id}/fd").Length;

    /// <summary>Runs a command on this machine to its end.</summary>
    public static CommandResult Run(params string[] arguments)
    {
        using var child = new ChildProcess(arguments);
        return child.WaitForExit();
    }

    /// <summary>The id of its thread of that name, if it has one.</summary>
    public string? FindThread(string name) => Path.GetFileName(
        Directory.GetDirectories($"/proc/{Id}/task").FirstOrDefault(task => File.ReadAllText($"{task}/comm").Trim() == name));

    public void Send(Signal signal)
    {
        if (HasExited || LibC.kill(Id, (int)signal) != 0)
            throw new InvalidOperationException($"Cannot signal `{command}`, which has exited:\n{Log}");
    }

    /// <summary>Waits for a condition that this process should bring about, and fails at once if it exits instead.</summary>
    public void WaitUntil(Func<bool> condition, string what) => Wait.Until(
        () => condition() || (HasExited && EndedWith(condition, what)), () => $"{what}. `{command}` said:\n{Log}");

    public void WaitForLog(string text) => WaitUntil(() => Log.Contains(text, StringComparison.Ordinal), $"\"{text}\"");

    public CommandResult WaitForExit(TimeSpan? deadline = null)
    {
        if (!process.WaitForExit(deadline ?? Wait.Deadline) || !readers.All(reader => reader.Join(Wait.Deadline)))
            throw new TimeoutException($"`{command}` did not end:\n{Log}");
        return new CommandResult(command, process.ExitCode, Output, Error);
    }

    public void Dispose()
    {
        if (disposed)
            return;
        disposed = true;
        // Finding the tree reads all of /proc, and one that has exited has no children left to find.
        if (!process.HasExited)
            process.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
    }

    private long StatusBytes(string field) =>
        1024 * long.Parse(File.ReadLines($"/proc/{Id}/status").First(line => line.StartsWith(field, StringComparison.Ordinal))
            .Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)[1]);

    private bool EndedWith(Func<bool> condition, string what)
    {
        var result = WaitForExit();
        return condition() ? true : throw new InvalidOperationException($"While waiting for {what}, {result}");
    }

    // The parent-death signal comes when the *thread* that forked ends, so one that never ends does all the forking.
    private static BlockingCollection<Task> StartLauncher()
    {
        BlockingCollection<Task> launches = [];
        Background.Start(() =>
        {
            foreach (var launch in launches.GetConsumingEnumerable())
                launch.RunSynchronously();
        });
        return launches;
    }

    private static Thread Collect(StreamReader stream, StringBuilder text) => Background.Start(() =>
    {
        using (stream)
        {
            while (stream.ReadLine() is { } line)
            {
                lock (text)
                    text.AppendLine(line);
            }
        }
    });

    private static string Snapshot(StringBuilder text)
    {
        lock (text)
            return text.ToString();
    }
}
