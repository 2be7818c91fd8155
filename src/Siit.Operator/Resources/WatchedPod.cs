using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

/// <summary>The address of a pod that is being deleted. It is no target any more, but may still be the pod's.</summary>
internal sealed record LeavingPod(string Namespace, IPv6Address Address);

/// <summary>A pod as the controller keeps it: one of the two is set.</summary>
internal sealed record WatchedPod(PodResource? Running, LeavingPod? Leaving)
{
    public static WatchedPod? From(JsonElement item) =>
        PodResource.From(item) is { } running ? new(running, null)
        : item.Text("status", "phase") is "Succeeded" or "Failed" || item.IsTrue("spec", "hostNetwork") ? null
        : item.Items("status", "podIPs").Select(entry => entry.Text("ip")).FirstIPv6Address() is { } address
            ? new(null, new(item.Id().Namespace, address))
            : null;
}
