using System.Text.Json;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Resources;

/// <summary>A pod that is being deleted. It is no new target, but may still have its address and its connections.</summary>
/// <param name="GraceEnd">The end of its grace period.</param>
/// <param name="HaveContainersEnded">Whether the kubelet has reported containers, and none of them runs.</param>
internal sealed record LeavingPod(PodResource Pod, DateTimeOffset GraceEnd, bool HaveContainersEnded)
{
    // The timestamp is cut to whole seconds, and the kubelet gives a container two more after a preStop hook that overruns.
    private static readonly TimeSpan Overrun = TimeSpan.FromSeconds(3);

    /// <summary>The clock settles it for a pod whose node is lost, or that a finalizer keeps.</summary>
    public bool HasStopped(PassClock clock) => HaveContainersEnded || clock.HasPassed(GraceEnd + Overrun);
}

/// <summary>A pod as the controller keeps it: one of the two is set.</summary>
internal sealed record WatchedPod(PodResource? Running, LeavingPod? Leaving)
{
    /// <summary>Null for a pod that has ended. Its address can go to another pod before the object is gone.</summary>
    public static WatchedPod? From(JsonElement item)
    {
        if (item.Text("status", "phase") is "Succeeded" or "Failed")
            return null;

        var pod = PodResource.From(item);
        if (!item.IsTerminating())
            return new(pod, null);

        var containers = item.Items("status", "containerStatuses");
        var sidecars = item.Items("status", "initContainerStatuses");
        var isRunning = containers.Any(container => container.At("state", "running").ValueKind == JsonValueKind.Object) ||
            sidecars.Any(sidecar => sidecar.At("state", "running").ValueKind == JsonValueKind.Object);
        var graceEnd = item.At("metadata", "deletionTimestamp").GetDateTimeOffset();
        return new(null, new(pod, graceEnd, containers.Any() && !isRunning));
    }
}
