using System.Text.Json;
using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Relays;

internal static class AnnouncingPod
{
    // For an agent to stop once it has drained.
    private const int SecondsToStop = 30;

    /// <summary>
    /// Puts an accepted spec.announce in the arguments of a set's pods. A change then rolls out node by node, and stops at the
    /// first node that it breaks. If agents watched the field instead, a change would reset every BGP session at once.
    /// </summary>
    public static RelaySet Announcing(this RelaySet set, AnnounceSpec? announce) => set with
    {
        Extend = (pod, options, slot) =>
        {
            set.Extend?.Invoke(pod, options, slot);
            var arguments = pod.Containers[0].Args;
            var drain = announce?.DrainSeconds ?? AnnounceRules.DefaultDrainSeconds;
            arguments.Add($"{AgentContract.DrainFlag}={drain}");
            pod.TerminationGracePeriodSeconds = drain + SecondsToStop;
            if (announce?.FromExcludedNodes == true)
                arguments.Add(AgentContract.FromExcludedNodesFlag);
            if (announce?.Layer2 is { } layer2)
            {
                arguments.Add($"{AgentContract.Layer2Flag}={JsonSerializer.Serialize(layer2, Json.Options)}");
                pod.Containers[0].SecurityContext.Capabilities.Add.Add("NET_RAW");
            }

            if (announce?.Bgp is not { } spec || AnnounceRules.Judge(spec).Value is not { } bgp)
                return;

            var listening = spec with { LocalPort = spec.LocalPort ?? AgentContract.FirstBgpPort + slot };
            arguments.Add($"{AgentContract.BgpFlag}={JsonSerializer.Serialize(listening, Json.Options)}");
            BirdSidecar.AddTo(pod, bgp, options);
        },
    };
}
