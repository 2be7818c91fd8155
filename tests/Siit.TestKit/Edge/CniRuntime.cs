using System.Diagnostics;
using System.Text.Json.Nodes;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;

namespace Siit.TestKit.Edge;

/// <summary>Calls `siit` as a container runtime calls a chained plugin.</summary>
/// <param name="Socket">The agent's.</param>
public sealed record CniRuntime(string Socket)
{
    public string Version { get; init; } = "1.0.0";

    public string Program { get; init; } = Product.Siit;

    /// <summary>Whether it has the capability that containerd has.</summary>
    public bool ShowsAnnotations { get; init; } = true;

    /// <summary>What the primary plugin answered.</summary>
    public JsonNode ResultFor(LabPod pod) => JsonNode.Parse($$"""
        {"cniVersion": "{{Version}}", "interfaces": [{"name": "eth0", "sandbox": "{{pod.Host.Namespace.Path}}"}],
         "ips": [{"interface": 0, "address": "{{pod.Address}}/128"}], "routes": [{"dst": "::/0"}], "dns": {} }
        """)!;

    /// <param name="pod">Null for the commands that are about no pod.</param>
    /// <param name="validContainers">For GC.</param>
    public CommandResult Call(string command, LabPod? pod = null, params string[] validContainers)
    {
        var start = new ProcessStartInfo(Program) { RedirectStandardInput = true, RedirectStandardOutput = true };
        var input = new JsonObject { ["cniVersion"] = Version, ["name"] = "pods", ["type"] = "siit", ["socket"] = Socket };
        (start.Environment["CNI_COMMAND"], start.Environment["CNI_PATH"]) = (command, Path.GetDirectoryName(Product.Siit));
        if (command == "GC")
        {
            input["cni.dev/valid-attachments"] =
                new JsonArray([.. validContainers.Select(id => new JsonObject { ["containerID"] = id, ["ifname"] = "eth0" })]);
        }

        if (pod is not null)
        {
            (start.Environment["CNI_CONTAINERID"], start.Environment["CNI_IFNAME"]) = (pod.ContainerId, "eth0");
            start.Environment["CNI_NETNS"] = pod.Host.Namespace.Path;
            start.Environment["CNI_ARGS"] =
                $"IgnoreUnknown=1;K8S_POD_NAMESPACE={pod.Namespace};K8S_POD_NAME={pod.Name};K8S_POD_UID={pod.Uid}";
            input["prevResult"] = ResultFor(pod);
            if (ShowsAnnotations)
                input["runtimeConfig"] = new JsonObject { ["io.kubernetes.cri.pod-annotations"] = pod.Annotations };
        }

        using var plugin = Process.Start(start)!;
        plugin.StandardInput.Write(input.ToJsonString());
        plugin.StandardInput.Close();
        var output = plugin.StandardOutput.ReadToEnd();
        plugin.WaitForExit();
        return new CommandResult($"CNI {command} {Version}", plugin.ExitCode, output, "");
    }
}
