using k8s.Models;
using Siit.Api.Rules;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Relays;

/// <summary>Adds BIRD to a relay's pod. It has no probes: the agent watches it.</summary>
internal static class BirdSidecar
{
    private const string Volume = "bird", PasswordVolume = "bgp-passwords";

    public static void AddTo(V1PodSpec pod, ValidBgp bgp, ControllerOptions options)
    {
        var relay = pod.Containers[0];
        pod.Volumes.Add(new() { Name = Volume, EmptyDir = new() { Medium = "Memory" } });
        relay.VolumeMounts.Add(new() { Name = Volume, MountPath = AgentContract.BirdFolder });
        pod.Containers.Add(Container(options));

        var secrets = bgp.Peers.Select(peer => peer.PasswordSecret).OfType<(string Name, string Key)>().Distinct().ToList();
        if (secrets.Count == 0)
            return;

        // The kubelet fetches the Secrets, so siit needs no right to read any. If a Secret is missing, the agent starts and says so.
        var sources = secrets.Select(secret => new V1VolumeProjection
        {
            Secret = new()
            {
                Name = secret.Name,
                Optional = true,
                Items = [new() { Key = secret.Key, Path = AgentContract.BgpPasswordFileOf(secret) }],
            },
        });
        pod.Volumes.Add(new() { Name = PasswordVolume, Projected = new() { Sources = [.. sources] } });
        relay.VolumeMounts.Add(new() { Name = PasswordVolume, MountPath = AgentContract.BgpPasswordFolder, ReadOnlyProperty = true });
    }

    private static V1Container Container(ControllerOptions options) => new()
    {
        Name = "bird",
        Image = options.BirdImage ?? DefaultImageFor(options.Image),
        ImagePullPolicy = options.PullPolicy,
        Resources = new()
        {
            Requests = new Dictionary<string, ResourceQuantity> { ["cpu"] = new("50m"), ["memory"] = new("16Mi") },
        },
        SecurityContext = new()
        {
            RunAsUser = 0,
            AllowPrivilegeEscalation = false,
            ReadOnlyRootFilesystem = true,

            // For its packets' priority, for binding to a device, and for a localPort such as 179.
            Capabilities = new() { Drop = ["ALL"], Add = ["NET_ADMIN", "NET_RAW", "NET_BIND_SERVICE"] },
        },
        TerminationMessagePolicy = "FallbackToLogsOnError",
        VolumeMounts = [new() { Name = Volume, MountPath = AgentContract.BirdFolder }],
    };

    /// <summary>REPOSITORY:TAG has its BIRD in REPOSITORY-bird:TAG. A digest cannot carry over.</summary>
    private static string DefaultImageFor(string image)
    {
        var name = image.Split('@')[0];
        var colon = name.IndexOf(':', name.LastIndexOf('/') + 1);
        return name.Insert(colon < 0 ? name.Length : colon, "-bird");
    }
}
