using Siit.Benchmarks.Suites;
using Siit.TestKit.Relays;

namespace Siit.Benchmarks.Reporting;

/// <summary>Prints results as they come, with tables in Markdown so that they can go into the docs unchanged.</summary>
internal sealed class Report(TextWriter output)
{
    private readonly List<Judgement> judgements = [];

    public void WriteHeading(Plan plan)
    {
        var model = File.ReadLines("/proc/cpuinfo").FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal));
        output.WriteLine($"Machine: {Environment.ProcessorCount} cores of {model?.Split(':', 2)[1].Trim() ?? "an unnamed CPU"}, " +
            $"Linux {File.ReadAllText("/proc/sys/kernel/osrelease").Trim()}, load {File.ReadAllText("/proc/loadavg").Split(' ')[0]}");
        output.WriteLine($"Binary: {Product.Siit}");
        output.WriteLine($"Each figure is the median (lowest to highest) of {plan.Repeats} runs of up to {plan.Duration.TotalSeconds} s.");
    }

    public void Write(ISuite suite, Figures figures)
    {
        var measures = figures.All.Select(figure => figure.Measure).Distinct().ToList();
        output.WriteLine();
        WriteTable(
        [
            [suite.Title, .. measures.Select(measure => $"{measure.Name}, {measure.Unit}")],
            .. figures.All.Select(figure => figure.Contender).Distinct().Select(contender =>
                (string[])[contender, .. measures.Select(measure => Cell(figures.Find(measure, contender)))]),
        ]);
        var judged = suite.Targets.Select(target => target.Judge(figures)).OfType<Judgement>().ToList();
        if (judged.Count > 0)
            output.WriteLine();
        foreach (var judgement in judged)
        {
            judgements.Add(judgement);
            output.WriteLine($"- {(judgement.IsMet ? "Met" : "MISSED")}. {judgement.Text}");
        }
    }

    /// <summary>Returns whether every target that could be judged was met.</summary>
    public bool WriteVerdict()
    {
        var missed = judgements.Count(judgement => !judgement.IsMet);
        output.WriteLine($"\nTargets: {judgements.Count - missed} met, {missed} missed");
        return missed == 0;
    }

    private static string Cell(Figure? figure) =>
        figure is null ? "" : $"{Number(figure.Median)} ({Number(figure.Values.Min())} to {Number(figure.Values.Max())})";

    internal static string Number(double value) => value.ToString(value switch { >= 100 => "0", >= 10 => "0.0", _ => "0.00" });

    private void WriteTable(List<string[]> rows)
    {
        var widths = rows[0].Select((_, column) => rows.Max(row => row[column].Length)).ToList();
        rows.Insert(1, [.. widths.Select(width => new string('-', width))]);
        foreach (var row in rows)
            output.WriteLine($"| {string.Join(" | ", row.Zip(widths, (cell, width) => cell.PadRight(width)))} |");
    }
}
