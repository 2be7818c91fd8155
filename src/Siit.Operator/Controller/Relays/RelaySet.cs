using k8s.Models;
using Siit.Api.Resources;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Relays;

/// <summary>A DaemonSet of agents that some resource calls for. Every kind of relay is described this way.</summary>
/// <param name="Component">The kind of relay, as a label value.</param>
/// <param name="Instance">The name of the resource that it runs for.</param>
/// <param name="Name">The name of the DaemonSet.</param>
/// <param name="Arguments">The agent's command and its own options.</param>
internal sealed record RelaySet(string Component, string Instance, string Name, IReadOnlyList<string> Arguments)
{
    /// <summary>Its agent takes --datapath, and may load eBPF.</summary>
    public bool HasFastPath { get; init; }

    /// <summary>Its agent takes --max-flows and --bpffs-folder.</summary>
    public bool HasFlowTable { get; init; }

    public Placement? Placement { get; init; }

    public RolloutSpec? Rollout { get; init; }

    /// <summary>Adds this kind's capabilities, volumes and sidecars to the common pod. The number is the DaemonSet's slot.</summary>
    public Action<V1PodSpec, ControllerOptions, int>? Extend { get; init; }

    public Labels Labels => new()
    {
        [WellKnown.NameLabel] = "siit",
        [WellKnown.ComponentLabel] = Component,
        [WellKnown.ManagedByLabel] = WellKnown.Manager,
        [WellKnown.InstanceLabel] = Instance,
    };
}
