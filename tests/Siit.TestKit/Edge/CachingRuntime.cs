using System.Text.Json.Nodes;
using Siit.TestKit.Clusters;

namespace Siit.TestKit.Edge;

/// <summary>
/// An imitation of CRI-O, from ocicni's forEachNetwork and libcni's cacheAdd and delNetwork: ADD caches the node's list, and CHECK
/// and DEL run by that copy. Each plugin is looked up again at every call, and a missing one fails the call.
/// </summary>
public sealed class CachingRuntime(EdgeNode node)
{
    private readonly Dictionary<string, JsonNode> cachedLists = [];

    public void Add(LabPod pod)
    {
        cachedLists[pod.ContainerId] = JsonNode.Parse(File.ReadAllText(node.Conflist))!;
        CallFromCache("ADD", pod);
    }

    /// <summary>Returns what our plugin printed. The lab has done the primary plugin's work.</summary>
    public string CallFromCache(string command, LabPod pod)
    {
        var entry = cachedLists[pod.ContainerId].Items("plugins").Last();
        var program = Path.Join(Path.GetDirectoryName(node.Plugin), entry.Text("type"));
        if (!File.Exists(program))
            throw new FileNotFoundException($"{command}: failed to find plugin {entry.Text("type")}");

        CniRuntime runtime = new(entry.Text("socket")!) { Program = program };
        return runtime.Call(command, pod).Checked();
    }
}
