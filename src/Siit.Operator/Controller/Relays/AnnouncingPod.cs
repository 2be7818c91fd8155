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
    /// Puts an accepted spec.announce in the pods of a set whose command has <see cref="AnnounceOptions"/>. There, a change
    /// reaches one node after another and stops at the first that it breaks. Watched, it would reset every session at once.
    /// </summary>
    public static RelaySet Announcing(this RelaySet set, AnnounceSpec? announce) => set with
    {
        Extend = (pod, options, slot) =>
        {
            set.Extend?.Invoke(pod, options, slot);
            var (arguments, drain) = (pod.Containers[0].Args, announce?.DrainSeconds ?? AnnounceRules.DefaultDrainSeconds);
            arguments.Add($"{AgentContract.DrainFlag}={drain}");
            pod.TerminationGracePeriodSeconds = drain + SecondsToStop;
            if (announce?.FromExcludedNodes == true)
                arguments.Add(AgentContract.FromExcludedNodesFlag);
            if (announce?.Bgp is not { } spec || AnnounceRules.Judge(spec).Value is not { } bgp)
                return;

            var listening = spec with { LocalPort = spec.LocalPort ?? AgentContract.FirstBgpPort + slot };
            arguments.Add($"{AgentContract.BgpFlag}={JsonSerializer.Serialize(listening, Json.Options)}");
            BirdSidecar.AddTo(pod, bgp, options);
        },
    };
}
