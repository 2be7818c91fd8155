using k8s.Models;
using Siit.Operator.Controller.Inputs;
using Siit.Relay.Hosting;

namespace Siit.Operator.Controller.Relays;

/// <summary>The pod that every agent runs in. Nothing in it depends on mappings, so they never restart a relay.</summary>
internal static class RelayPod
{
    private const string PortName = "metrics";
    private const string SysctlRoot = "/host/proc/sys";
    private const string Tun = "/dev/net/tun";

    // Not under /sys/fs, where containerd's default AppArmor profile denies writes.
    private const string Bpffs = "/host/bpf";

    public static V1PodSpec For(RelaySet set, ControllerOptions options, int slot)
    {
        Dictionary<string, string> nodeSelector = new(set.Placement?.NodeSelector ?? new Dictionary<string, string>());
        nodeSelector.TryAdd("kubernetes.io/os", "linux");
        V1PodSpec pod = new()
        {
            HostNetwork = true,
            ServiceAccountName = options.AgentServiceAccount,
            PriorityClassName = options.PriorityClass,
            ImagePullSecrets = [.. options.PullSecrets.Select(name => new V1LocalObjectReference { Name = name })],
            EnableServiceLinks = false,
            NodeSelector = nodeSelector,
            Containers = [Container(set, options, options.RelayPort + slot)],
            Volumes =
            [
                new() { Name = "tun", HostPath = new() { Path = Tun, Type = "CharDevice" } },

                // A container's own /proc/sys is read-only.
                new() { Name = "sysctls", HostPath = new() { Path = "/proc/sys/net", Type = "Directory" } },
                new() { Name = "run", EmptyDir = new() { Medium = "Memory" } },
            ],
        };
        if (set.HasFastPath)
            ChooseDatapath(pod.Containers[0], options.Datapath);
        if (set.HasFlowTable)
            AddFlowTable(pod, options);
        set.Extend?.Invoke(pod, options, slot);
        if (options.IsPrivileged)
            MakePrivileged([pod.Containers[0], .. pod.InitContainers ?? []]);
        return pod;
    }

    // Short of a device plugin, Kubernetes has no other way to open a device that the runtime's rules deny.
    private static void MakePrivileged(IEnumerable<V1Container> containers)
    {
        foreach (var security in containers.Select(container => container.SecurityContext))
        {
            security.Privileged = true;

            // The API server refuses "false" beside it.
            security.AllowPrivilegeEscalation = null;
        }
    }

    private static void ChooseDatapath(V1Container container, string datapath)
    {
        container.Args = [.. container.Args, "--datapath", datapath];
        if (datapath != DatapathOption.Tun)
            container.SecurityContext.Capabilities.Add.Add("BPF");
    }

    private static void AddFlowTable(V1PodSpec pod, ControllerOptions options)
    {
        var container = pod.Containers[0];
        container.Args = [.. container.Args, "--max-flows", $"{options.MaxFlows}"];
        if (options.Datapath == DatapathOption.Tun)
            return;

        // Every kernel with eBPF has this folder. Where no bpffs is mounted on it, the pod still starts, and the relay warns.
        pod.Volumes.Add(new() { Name = "bpffs", HostPath = new() { Path = "/sys/fs/bpf" } });
        container.VolumeMounts.Add(new() { Name = "bpffs", MountPath = Bpffs });
        container.Args = [.. container.Args, "--bpffs-folder", $"{Bpffs}/siit"];
    }

    private static V1Container Container(RelaySet set, ControllerOptions options, int port) => new()
    {
        Name = "relay",
        Image = options.Image,
        ImagePullPolicy = options.PullPolicy,
        Args = [.. set.Arguments, "--listen", $"[::]:{port}", "--sysctl-root", SysctlRoot],
        Env =
        [
            FromField("POD_NAME", "metadata.name"),
            FromField("POD_NAMESPACE", "metadata.namespace"),
            FromField("POD_UID", "metadata.uid"),
            FromField("NODE_NAME", "spec.nodeName"),
        ],
        Ports = [new() { Name = PortName, ContainerPort = port, HostPort = port }],
        Resources = new()
        {
            Requests = new Dictionary<string, ResourceQuantity> { ["cpu"] = new("100m"), ["memory"] = new("128Mi") },
        },
        ReadinessProbe = Probe("/readyz", period: 1, failures: 3),

        // A restart costs traffic, so a node that is merely busy must not cause one.
        LivenessProbe = Probe("/healthz", period: 10, failures: 12),
        SecurityContext = new()
        {
            // Kubernetes gives added capabilities to no other user.
            RunAsUser = 0,
            AllowPrivilegeEscalation = false,
            ReadOnlyRootFilesystem = true,
            Capabilities = new() { Drop = ["ALL"], Add = ["NET_ADMIN"] },
        },
        TerminationMessagePolicy = "FallbackToLogsOnError",
        VolumeMounts =
        [
            new() { Name = "tun", MountPath = Tun },
            new() { Name = "sysctls", MountPath = $"{SysctlRoot}/net" },
            new() { Name = "run", MountPath = "/run/siit" },
        ],
    };

    private static V1EnvVar FromField(string name, string field) =>
        new() { Name = name, ValueFrom = new() { FieldRef = new() { FieldPath = field } } };

    private static V1Probe Probe(string path, int period, int failures) => new()
    {
        HttpGet = new() { Path = path, Port = PortName },
        PeriodSeconds = period,
        TimeoutSeconds = 5,
        FailureThreshold = failures,
    };
}
