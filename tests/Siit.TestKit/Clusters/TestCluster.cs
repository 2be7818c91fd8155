using Siit.TestKit.Processes;

namespace Siit.TestKit.Clusters;

/// <summary>
/// A three-node cluster that holds the project's image. SIIT_CLUSTER_KEEP=1 uses one that is already up, and leaves it up.
/// SIIT_CLUSTER_QUICK=1 takes the debug build for the image.
/// </summary>
public sealed class TestCluster : IDisposable
{
    public const string ControlPlaneAddress = "2001:db8:0:1::1";
    public const string RouterAddress = "2001:db8:0:1::fe";

    public static readonly IReadOnlyList<string> Nodes = ["node1", "node2", "node3"];

    private readonly bool keep = IsSet("SIIT_CLUSTER_KEEP");
    private readonly FileStream exclusiveUse;

    public TestCluster()
    {
        exclusiveUse = Lock();
        try
        {
            if (!keep || ClusterScript.Run("running").ExitCode != 0)
                ClusterScript.Run("up", $"{Nodes.Count}").Checked();
            Image = ClusterScript.Run(IsSet("SIIT_CLUSTER_QUICK") ? ["image", "--quick"] : ["image"]).Checked().Trim();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>As NAME:TAG.</summary>
    public string Image { get; }

    public static string AddressOf(string node) => $"2001:db8:0:1::1{node["node".Length..]}";

    /// <summary>Runs a command with a node's own files, processes and network.</summary>
    public static CommandResult Exec(string node, params string[] command) => ClusterScript.Run(["exec", node, .. command]);

    /// <summary>Has a node start new pods with runc or with crun.</summary>
    public static void UseRuntime(string node, string runtime) => ClusterScript.Run("runtime", node, runtime).Checked();

    public static void StopApiServer() => ClusterScript.Run("api", "stop").Checked();

    /// <summary>Returns when it is ready. Does nothing if it runs.</summary>
    public static void StartApiServer() => ClusterScript.Run("api", "start").Checked();

    /// <summary>Objects, events and the ends of the pods' logs.</summary>
    public static string Diagnose() => ClusterScript.Run("diagnose").Output;

    public void Dispose()
    {
        using (exclusiveUse)
        {
            if (!keep)
                ClusterScript.Run("down").Checked();
        }
    }

    private static bool IsSet(string variable) => Environment.GetEnvironmentVariable(variable) is not (null or "" or "0");

    // The kernel drops the lock when a run crashes.
    private static FileStream Lock()
    {
        Directory.CreateDirectory(Path.GetDirectoryName(ClusterScript.StateFolder)!);
        try
        {
            return File.Open($"{ClusterScript.StateFolder}.lock", FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException error)
        {
            throw new InvalidOperationException($"Another run uses {ClusterScript.Name}; set SIIT_CLUSTER to a new name", error);
        }
    }
}
