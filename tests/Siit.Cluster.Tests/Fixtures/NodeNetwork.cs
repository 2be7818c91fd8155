using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;

namespace Siit.Cluster.Tests.Fixtures;

/// <summary>A node's devices, routes and rules, apart from those of its pods.</summary>
internal static class NodeNetwork
{
    public static string Describe(Host node) => ClusterScript.Run("describe", node.Name).Checked();

    /// <summary>As it was when the cluster came up.</summary>
    public static string AtStart(Host node) => File.ReadAllText(Path.Join(ClusterScript.StateFolder, node.Name, "network"));

    public static void WaitFor(Host node, string expected) => Wait.Until(
        () => Describe(node) == expected, () => $"{node} to have\n{expected}but it has\n{Describe(node)}");
}
