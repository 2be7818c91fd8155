using Siit.TestKit.Processes;

namespace Siit.TestKit.Clusters;

/// <summary>tests/cluster/cluster, and where it keeps things.</summary>
public static class ClusterScript
{
    /// <summary>For what waits on pods. Like <see cref="Wait.Deadline"/>, it only ends a test that has failed.</summary>
    public static readonly TimeSpan Deadline = TimeSpan.FromMinutes(4);

    // The first run on a machine may compile Kubernetes.
    private static readonly TimeSpan BuildDeadline = TimeSpan.FromMinutes(40);

    private static readonly Dictionary<string, string> Settings = Run("env").Checked()
        .Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split('=', 2))
        .ToDictionary(pair => pair[0], pair => pair[1]);

    public static string Name => Settings["NAME"];

    /// <summary>The release, as "1.34".</summary>
    public static string Kubernetes => Settings["KUBERNETES"];

    /// <summary>Holds the cluster's logs and credentials.</summary>
    public static string StateFolder => Settings["STATE"];

    public static string ToolFolder => Settings["BIN"];

    public static string ArchiveOf(string image) => Path.Join(Settings["ARCHIVES"], $"{image.Split(':')[1]}.tar");

    public static string[] Command(params string[] arguments) => [Checkout.PathOf("tests/cluster/cluster"), .. arguments];

    public static CommandResult Run(params string[] arguments)
    {
        using var child = new ChildProcess(Command(arguments));
        return child.WaitForExit(BuildDeadline);
    }
}
