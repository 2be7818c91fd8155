using Siit.Linux;
using Siit.Relay.FastPath;
using Siit.Translation.Balancing;

// The namespace is released, so it stays although the folder differs.
namespace Siit.Relay.Hosting;

/// <summary>The settings that belong to the host rather than to the manifests.</summary>
public sealed record RelayOptions
{
    /// <summary>Threads, and queues for each device.</summary>
    public int Workers { get; init; } = Math.Min(Environment.ProcessorCount, 16);

    /// <summary>How many mappings of each relay get metrics of their own.</summary>
    public int MappingSeriesLimit { get; init; } = 1000;

    public Datapath Datapath { get; init; }

    /// <summary>How long the network gets to converge, between withdrawing and stopping.</summary>
    public TimeSpan DrainTime { get; init; }

    public string SysctlRoot { get; init; } = Sysctl.DefaultRoot;

    /// <summary>Whether a clean stop undoes the sysctls. Not on a cluster's node, where others come to rely on them.</summary>
    public bool RestoreSysctls { get; init; } = true;

    /// <summary>The folder in a bpffs where flow tables are pinned. Null to pin none.</summary>
    internal string? BpffsFolder { get; init; }

    /// <summary>How long XDP goes on by the routes that it has, once nobody tells it that they are current.</summary>
    internal TimeSpan XdpLease { get; init; } = TimeSpan.FromMilliseconds(900);

    /// <summary>How many flows each relay's flow table has room for.</summary>
    internal int FlowCapacity { get; init; } = FlowTable.DefaultCapacity;
}
