namespace Siit.Benchmarks.Reporting;

internal sealed record Measure(string Name, string Unit);

/// <summary>Every value taken of one measure for one contender.</summary>
internal sealed record Figure(Measure Measure, string Contender, List<double> Values)
{
    public double Median
    {
        get
        {
            var sorted = Values.Order().ToList();
            return (sorted[(sorted.Count - 1) / 2] + sorted[sorted.Count / 2]) / 2;
        }
    }
}

/// <summary>What a suite measured, in the order first taken.</summary>
internal sealed class Figures
{
    private readonly List<Figure> all = [];

    public IReadOnlyList<Figure> All => all;

    public void Add(Measure measure, string contender, double value)
    {
        if (Find(measure, contender) is { } figure)
            figure.Values.Add(value);
        else
            all.Add(new Figure(measure, contender, [value]));
    }

    public Figure? Find(Measure measure, string contender) =>
        all.Find(figure => figure.Measure == measure && figure.Contender == contender);
}
