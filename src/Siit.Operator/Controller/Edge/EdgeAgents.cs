using k8s.Models;
using Siit.Api.Resources;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Controller.Relays;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Edge.Pods;

namespace Siit.Operator.Controller.Edge;

/// <summary>The DaemonSet that gives pods their Edge Relays. A node has one CNI chain, so all prefixes share one agent.</summary>
internal static class EdgeAgents
{
    public const string Condition = "EdgeReady";

    private const string NotChained = "CniNotChained";
    private const string Bin = "/host/cni/bin", Conf = "/host/cni/conf", Proc = "/host/processes";

    public static bool AreWantedBy(JudgedPrefix prefix) => prefix.Running?.Spec.EdgeRelay?.Enabled == true;

    /// <summary>The DaemonSet, placed as the oldest prefix with Edge Relays says. Null if no prefix enables them.</summary>
    public static RelaySet? For(IEnumerable<JudgedPrefix> prefixes)
    {
        var wanting = prefixes.Where(AreWantedBy).OrderBy(i => i.Resource.Created).ThenBy(i => i.Name, StringComparer.Ordinal);
        string[] arguments = ["edge-agent", "--cni-bin-dir", Bin, "--cni-conf-dir", Conf, "--proc-root", Proc];
        return wanting.FirstOrDefault()?.Running!.Spec.EdgeRelay is not { } spec
            ? null
            : new("edge-agent", AgentContract.EdgeInstance, AgentContract.EdgeDaemonSet, arguments)
            {
                HasFastPath = true,
                Placement = spec,
                Rollout = new() { MinReadySeconds = 0 },
                Extend = (pod, options, _) => Extend(pod, options, spec.Cni),
            };
    }

    public static ConditionState Ready(Fleet fleet) => fleet switch
    {
        { Failure: { } failure } => ConditionState.False(ClusterReasons.DaemonSetFailed, failure),
        { IsStarting: true } => ConditionState.False(ClusterReasons.Progressing, "edge agents are starting"),
        { Complaint: { } complaint } => ConditionState.False(NotChained, complaint),
        { Desired: 0 } => ConditionState.False(ClusterReasons.NoRelays, "no node matches spec.edgeRelay's placement"),
        _ when fleet.Serving.Count < fleet.Desired =>
            ConditionState.False(ClusterReasons.Progressing, $"not every pod of DaemonSet {AgentContract.EdgeDaemonSet} is ready"),
        _ => ConditionState.True(ClusterReasons.RelaysReady, "pods can have Edge Relays"),
    };

    private static void Extend(V1PodSpec pod, ControllerOptions options, CniSpec? cni)
    {
        // The edge agent reads pods, a right that Border Relays do not need.
        pod.ServiceAccountName = $"{options.AgentServiceAccount}-edge";

        // SYS_ADMIN enters a pod's network namespace, and SYS_PTRACE finds it by the pod's processes.
        // DAC_OVERRIDE and CHOWN are for CNI folders and files that belong to a user other than root.
        var container = pod.Containers[0];
        var capabilities = container.SecurityContext.Capabilities;
        capabilities.Add = [.. capabilities.Add.Union(["SYS_ADMIN", "SYS_PTRACE", "DAC_OVERRIDE", "CHOWN"])];

        // The API server refuses "false" beside SYS_ADMIN.
        container.SecurityContext.AllowPrivilegeEscalation = null;

        // After any change in the hostPath volumes or the tolerations, a stopping agent assumes that no agent will replace it, and
        // removes its pods' relays. A release that changed either would thus break the pods' connections in the upgrade.
        var binFolder = cni?.BinDir ?? AgentContract.DefaultCniBinFolder;
        var sockets = Path.GetDirectoryName(AgentProtocol.DefaultSocket)!;
        Mount("cni-bin", binFolder, Bin);
        Mount("cni-conf", cni?.ConfDir ?? AgentContract.DefaultCniConfFolder, Conf);
        Mount("plugin-socket", sockets, sockets, type: "DirectoryOrCreate");
        Mount("processes", "/proc", Proc, readOnly: true);
        pod.InitContainers = [PluginTrial(container, binFolder)];

        void Mount(string name, string onHost, string inContainer, string type = "Directory", bool? readOnly = null)
        {
            pod.Volumes.Add(new() { Name = name, HostPath = new() { Path = onHost, Type = type } });
            container.VolumeMounts.Add(new() { Name = name, MountPath = inContainer, ReadOnlyProperty = readOnly });
        }
    }

    /// <summary>A container of its own, so that the agent can keep the AppArmor profile that hides the node's files.</summary>
    private static V1Container PluginTrial(V1Container agent, string binFolder) => new()
    {
        Name = "try-plugin",
        Image = agent.Image,
        ImagePullPolicy = agent.ImagePullPolicy,
        Args = ["try-plugin", "--cni-bin-dir", Bin, "--node-cni-bin-dir", binFolder, "--node-root", $"{Proc}/1/root"],
        Resources = agent.Resources,
        SecurityContext = new()
        {
            RunAsUser = 0,
            AllowPrivilegeEscalation = false,
            ReadOnlyRootFilesystem = true,
            Capabilities = new() { Drop = ["ALL"], Add = ["SYS_CHROOT", "SYS_PTRACE", "DAC_OVERRIDE"] },
            AppArmorProfile = new() { Type = "Unconfined" },
        },
        TerminationMessagePolicy = agent.TerminationMessagePolicy,
        VolumeMounts = [.. agent.VolumeMounts.Where(mount => mount.Name is "cni-bin" or "processes" or "run")],
    };
}
