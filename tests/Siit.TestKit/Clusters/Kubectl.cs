using System.Text.Json.Nodes;
using Siit.TestKit.Processes;

namespace Siit.TestKit.Clusters;

/// <summary>The real kubectl, as the cluster's administrator, in one namespace.</summary>
public sealed class Kubectl(string @namespace)
{
    public static readonly string Timeout = $"--timeout={ClusterScript.Deadline.TotalSeconds}s";

    public string Namespace { get; } = @namespace;

    public CommandResult Try(params string[] arguments) => ClusterScript.Run(["kubectl", "--namespace", Namespace, .. arguments]);

    public string Run(params string[] arguments) => Try(arguments).Checked();

    public CommandResult TryApply(string manifests, params string[] flags)
    {
        var file = Path.GetTempFileName();
        try
        {
            File.WriteAllText(file, manifests);
            return Try(["apply", "--filename", file, .. flags]);
        }
        finally
        {
            File.Delete(file);
        }
    }

    public void Apply(string manifests) => TryApply(manifests).Checked();

    /// <param name="resource">As KIND/NAME, here and below.</param>
    public void Patch(string resource, string mergePatch) => Run("patch", resource, "--type=merge", "--patch", mergePatch);

    public JsonNode Get(params string[] arguments) => JsonNode.Parse(Run(["get", .. arguments, "--output=json"]))!;

    public IReadOnlyList<JsonNode> List(params string[] arguments) => [.. Get(arguments)["items"]!.AsArray().OfType<JsonNode>()];

    /// <summary>Those that are not being deleted.</summary>
    public IReadOnlyList<Pod> Pods(string selector) =>
        [.. List("pods", "--selector", selector).Where(pod => pod.Text("metadata.deletionTimestamp") is null).Select(pod => new Pod(pod))];

    /// <summary>`kubectl wait`, as users run it.</summary>
    public void WaitUntilReady(params string[] resources) => Run(["wait", "--for=condition=Ready", Timeout, .. resources]);

    /// <summary>Returns the object, or a list for a kind alone, once it exists and meets a condition.</summary>
    public JsonNode WaitFor(string resource, Func<JsonNode, bool> condition)
    {
        CommandResult? last = null;
        JsonNode? found = null;
        Poll(
            () => (last = Try("get", resource, "--output=json")).ExitCode == 0 && condition(found = JsonNode.Parse(last.Output)!),
            () => $"a change in {resource}. Last, {last}");
        return found!;
    }

    /// <summary>Returns the object once a condition has this reason for its present spec.</summary>
    public JsonNode WaitForReason(string resource, string type, string reason) => WaitFor(resource, found =>
        found.Condition(type) is { } condition && condition.Text("reason") == reason &&
        condition.Text("observedGeneration") == found.Text("metadata.generation"));

    /// <summary>Returns the pods once there are exactly so many, all ready.</summary>
    public IReadOnlyList<Pod> WaitForPods(string selector, int count)
    {
        IReadOnlyList<Pod> pods = [];
        Poll(() => (pods = Pods(selector)).Count == count && pods.All(pod => pod.IsReady), () => $"{count} ready of {selector}");
        return pods;
    }

    /// <summary>Waits on a condition that runs kubectl, which is too costly to start five times a second.</summary>
    public static void Poll(Func<bool> condition, Func<string> what) => Wait.Until(
        () =>
        {
            var met = condition();
            if (!met)
                Thread.Sleep(900);
            return met;
        },
        what, ClusterScript.Deadline);
}
