using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Judging;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Relays;

/// <summary>What is known of one feature on one relay. A set of relays has the highest level of any of them.</summary>
internal enum SupportLevel
{
    /// <summary>The relay has reported the feature, or another with the same image has.</summary>
    Known,

    /// <summary>The relay has not reported yet, and runs the image that this controller gives relays.</summary>
    Expected,

    /// <summary>The relay has not reported yet, and runs some other image.</summary>
    Unknown,

    /// <summary>The relay has reported a table, and not the feature.</summary>
    Missing,
}

/// <param name="Outdated">A false condition that names the relays which lack the feature or may lack it. Null if there are none.</param>
internal sealed record FeatureSupport(SupportLevel Level, ConditionState? Outdated)
{
    /// <summary>A feature that is in use stays so while a relay starts.</summary>
    public bool Allows(bool isInUse) => Level <= (isInUse ? SupportLevel.Unknown : SupportLevel.Expected);
}

/// <summary>The <see cref="RelayFeatures"/> of all relays of one prefix that may be serving, terminating ones included.</summary>
internal sealed record RelaySupport(FeatureSupport SourceRanges, FeatureSupport Balancing, FeatureSupport Handover)
{
    public static RelaySupport Of(Snapshot snapshot, RelaySet set, PassClock clock)
    {
        var labels = set.Labels;
        bool IsRelay(PodResource pod) => pod.Id.Namespace == snapshot.Options.Namespace && pod.Labels.Include(labels);

        var reports = snapshot.Reports.ToDictionary(report => report.Pod, report => report.Report);
        var draining = snapshot.LeavingPods.Where(leaving => IsRelay(leaving.Pod) && !leaving.HasStopped(clock));
        var relays = snapshot.Pods.Where(IsRelay)
            .Concat(draining.Select(leaving => leaving.Pod))
            .Select(pod => new Relay(pod, reports.GetValueOrDefault(pod.Id.Name)))
            .ToList();
        var image = snapshot.Options.Image;
        return new(
            SupportOf(RelayFeatures.SourceRanges, relays, image),
            SupportOf(RelayFeatures.Balancing, relays, image),
            SupportOf(RelayFeatures.Handover, relays, image));
    }

    private static FeatureSupport SupportOf(string feature, List<Relay> relays, string ownImage)
    {
        var provenImages = relays.Where(relay => relay.Report?.Has(feature) == true).Select(relay => relay.Pod.Image).ToHashSet();
        SupportLevel LevelOf(Relay relay) => relay.Report switch
        {
            { } report when report.Has(feature) => SupportLevel.Known,
            { Features: not null } or { Digest: not null } => SupportLevel.Missing,
            _ when provenImages.Contains(relay.Pod.Image) => SupportLevel.Known,
            _ => relay.Pod.Image == ownImage ? SupportLevel.Expected : SupportLevel.Unknown,
        };

        var nodes = relays.Where(relay => LevelOf(relay) >= SupportLevel.Unknown)
            .Select(relay => relay.Pod.Node ?? relay.Pod.Id.Name)
            .Distinct()
            .Order(StringComparer.Ordinal)
            .ToList();
        var cause = $"the relays on {ConditionMessages.Summary(nodes, ", ")} do not report the feature {feature}";
        return new(
            relays.Select(LevelOf).DefaultIfEmpty().Max(),
            nodes.Count == 0 ? null : ConditionState.False(ClusterReasons.RelaysOutdated, cause));
    }

    private sealed record Relay(PodResource Pod, RelayReport? Report);
}
