using System.Xml.Linq;

namespace Siit.Benchmarks.Reporting;

/// <summary>An SVG with a panel for each measure, and in it a bar for each contender's median and a line for its spread.</summary>
internal static class Chart
{
    private const int PanelWidth = 430, LabelWidth = 105, LongestBar = 260, RowHeight = 26, HeadingHeight = 44, Margin = 16;

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    /// <param name="rows">A row of panels each, on one scale.</param>
    public static void Write(string path, IReadOnlyList<(string Title, Figures Figures)> rows)
    {
        var (columns, top) = (0, 0);
        List<XElement> shapes = [];
        foreach (var (title, figures) in rows)
        {
            var panels = figures.All.GroupBy(figure => figure.Measure).ToList();
            var scale = LongestBar / figures.All.Max(figure => figure.Values.Max());
            shapes.AddRange(panels.SelectMany((panel, column) => Panel(title, panel, Margin + column * PanelWidth, top, scale)));
            (columns, top) = (Math.Max(columns, panels.Count), top + HeadingHeight + panels[0].Count() * RowHeight);
        }

        var size = (Width: Margin + columns * PanelWidth, Height: top + Margin);
        var chart = Shape("svg", ("width", size.Width), ("height", size.Height), ("font-family", "sans-serif"), ("font-size", 13));
        chart.Add(Shape("rect", ("width", "100%"), ("height", "100%"), ("fill", "white")), shapes);
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        File.WriteAllText(path, $"{chart}\n");
    }

    private static IEnumerable<XElement> Panel(string title, IGrouping<Measure, Figure> panel, int left, int top, double scale)
    {
        yield return Text($"{title}, {panel.Key.Name}, {panel.Key.Unit}", left, top + HeadingHeight - 12, "bold");
        foreach (var (row, figure) in panel.OrderByDescending(figure => figure.Median).Index())
        {
            var middle = top + HeadingHeight + row * RowHeight + RowHeight / 2;
            int At(double value) => left + LabelWidth + (int)Math.Round(value * scale);

            var colour = figure.Contender.StartsWith("siit", StringComparison.Ordinal) ? "#2a6fbb" : "#b4bac2";
            yield return Text(figure.Contender, left, middle + 4);
            yield return Shape(
                "rect", ("x", At(0)), ("y", middle - 9), ("width", At(figure.Median) - At(0)), ("height", 18), ("fill", colour));
            yield return Shape("path", ("d", $"M{At(figure.Values.Min())} {middle}H{At(figure.Values.Max())}"), ("stroke", "black"));
            yield return Text(Report.Number(figure.Median), At(figure.Values.Max()) + 6, middle + 4);
        }
    }

    private static XElement Text(string text, int x, int y, string weight = "normal")
    {
        var element = Shape("text", ("x", x), ("y", y), ("font-weight", weight));
        element.Value = text;
        return element;
    }

    private static XElement Shape(string name, params (string Name, object Value)[] attributes) =>
        new(Svg + name, attributes.Select(attribute => new XAttribute(attribute.Name, attribute.Value)));
}
