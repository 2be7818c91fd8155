using Siit.Operator.Resources;
using Siit.Relay.Hosting;
using Siit.Translation.Balancing;

namespace Siit.Operator.Controller.Inputs;

/// <param name="Namespace">Where the controller and the relays run.</param>
/// <param name="Image">The relays' image.</param>
internal sealed record ControllerOptions(string Namespace, string Image)
{
    public const string DefaultPullPolicy = "IfNotPresent";
    public const string DefaultServiceAccount = "siit-agent";

    /// <summary>The image of the BGP sidecar. Null derives its name from <see cref="Image"/>.</summary>
    public string? BirdImage { get; init; }

    public string PullPolicy { get; init; } = DefaultPullPolicy;

    public IReadOnlyList<string> PullSecrets { get; init; } = [];

    public string AgentServiceAccount { get; init; } = DefaultServiceAccount;

    public string Datapath { get; init; } = DatapathOption.Auto;

    public int MaxFlows { get; init; } = FlowTable.DefaultCapacity;

    public string? PriorityClass { get; init; }

    /// <summary>Whether relays and edge agents run as privileged containers.</summary>
    public bool IsPrivileged { get; init; }

    /// <summary>The HTTP port of the DaemonSet in slot 0. Relays share their node's ports, so the others count up.</summary>
    public int RelayPort { get; init; } = AgentContract.DefaultPort;
}
