using System.Text.Json.Nodes;
using Siit.TestKit.Clusters;

namespace Siit.Cluster.Tests.Balancing;

internal static class BalancedStatus
{
    /// <summary>Returns a Service's address once every relay has so many of its backends, and no others.</summary>
    public static string WaitForBackends(this Kubectl kubectl, string service, int ready, int terminating = 0) =>
        kubectl.WaitUntilLive($"service-{service}", mapping =>
            mapping.Items("status.ports.0.backends").Select(backend => backend.Text("state")).Order()
                .SequenceEqual([.. Enumerable.Repeat("Ready", ready), .. Enumerable.Repeat("Terminating", terminating)]));

    /// <summary>Returns a mapping's address once every relay has a status that meets the condition.</summary>
    public static string WaitUntilLive(this Kubectl kubectl, string mapping, Func<JsonNode, bool> condition) =>
        kubectl.WaitFor($"eam/{mapping}", found => condition(found) && found.Condition("Ready").Text("reason") == "Programmed")
            .Text("status.ipv4")!;
}
