using System.Text.Json;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Resources;

internal sealed record DaemonSetResource(ObjectId Id, long Generation, Labels Labels, string? OwnerUid)
{
    public const string RestartAnnotation = "kubectl.kubernetes.io/restartedAt";

    /// <summary>How many nodes should run its pod.</summary>
    public int Desired { get; init; }

    /// <summary>Whether Kubernetes has yet to count the nodes for this generation.</summary>
    public bool IsPending { get; init; }

    public bool IsRolling { get; init; }

    public string? RestartedAt { get; init; }

    public static DaemonSetResource From(JsonElement item) =>
        new(item.Id(), item.Generation(), item.Labels(), item.Items("metadata", "ownerReferences").FirstOrDefault().Text("uid"))
        {
            Desired = (int)item.Number("status", "desiredNumberScheduled"),
            IsPending = item.Number("status", "observedGeneration") < item.Generation(),
            IsRolling = item.Number("status", "updatedNumberScheduled") < item.Number("status", "desiredNumberScheduled"),
            RestartedAt = item.Text("spec", "template", "metadata", "annotations", RestartAnnotation),
        };
}
