namespace Siit.Benchmarks.Reporting;

internal sealed record Judgement(bool IsMet, string Text);

internal interface ITarget
{
    /// <summary>Null if a contender that it is about was left out of the run.</summary>
    Judgement? Judge(Figures figures);
}

/// <summary>A ratio of two medians from one run, which says more than either does about any other machine.</summary>
internal sealed record RatioTarget(Measure Measure, string Contender, double AtLeast, string Baseline) : ITarget
{
    public Judgement? Judge(Figures figures)
    {
        if (figures.Find(Measure, Contender) is not { } ours || figures.Find(Measure, Baseline) is not { } theirs)
            return null;
        // A baseline that carried nothing is a broken rig, not a victory.
        var ratio = ours.Median / theirs.Median;
        return new(
            double.IsFinite(ratio) && ratio >= AtLeast,
            $"{Measure.Name}: {Contender} is {ratio:0.00} times {Baseline} (target: at least {AtLeast})");
    }
}

/// <summary>The same, for what should be small.</summary>
internal sealed record CostTarget(Measure Measure, string Contender, double AtMost, string Baseline) : ITarget
{
    public Judgement? Judge(Figures figures) =>
        figures.Find(Measure, Contender)?.Median / figures.Find(Measure, Baseline)?.Median is { } ratio
            ? new(ratio <= AtMost, $"{Measure.Name}: {Contender} is {ratio:0.00} times {Baseline} (target: at most {AtMost})")
            : null;
}

internal sealed record FloorTarget(Measure Measure, string Contender, double AtLeast) : ITarget
{
    public Judgement? Judge(Figures figures) => figures.Find(Measure, Contender) is { Median: var median }
        ? new(median >= AtLeast, $"{Measure.Name}: {Contender} has {median:0.0} {Measure.Unit} (target: at least {AtLeast})")
        : null;
}

internal sealed record LimitTarget(Measure Measure, string Contender, double Under) : ITarget
{
    public Judgement? Judge(Figures figures) => figures.Find(Measure, Contender) is { Median: var median }
        ? new(median < Under, $"{Measure.Name}: {Contender} has {median:0.0#} {Measure.Unit} (target: under {Under})")
        : null;
}
