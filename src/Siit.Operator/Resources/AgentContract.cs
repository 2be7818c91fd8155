namespace Siit.Operator.Resources;

/// <summary>The names, ports, paths and flags that the controller puts in an agent's pod, and that the agent relies on.</summary>
internal static class AgentContract
{
    /// <summary>The HTTP port of the DaemonSet in slot 0.</summary>
    public const int DefaultPort = 9464;

    public const string DrainFlag = "--drain-seconds", BgpFlag = "--bgp", FromExcludedNodesFlag = "--from-excluded-nodes";
    public const string Layer2Flag = "--layer2";

    /// <summary>Where Debian's birdc looks for the socket.</summary>
    public const string BirdFolder = "/run/bird";
    public const string BgpPasswordFolder = "/run/bgp-passwords";

    /// <summary>The BGP port of the DaemonSet in slot 0. A CNI's own speaker has 179.</summary>
    public const int FirstBgpPort = 7755;

    public const string EdgeDaemonSet = "siit-edge";

    /// <summary>Stands for a resource's name in the edge agents' labels and reports, since all prefixes share those agents.</summary>
    public const string EdgeInstance = "edge";
    public const string DefaultCniBinFolder = "/opt/cni/bin";
    public const string DefaultCniConfFolder = "/etc/cni/net.d";

    /// <summary>Where, under the folder of passwords, a relay's pod has this key of this Secret.</summary>
    public static string BgpPasswordFileOf((string Name, string Key) secret) => $"{secret.Name}/{secret.Key}";

    public static string BorderDaemonSetOf(string prefix) => $"siit-relay-{prefix}";
}
