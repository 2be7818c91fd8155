using System.CommandLine;
using Siit.Benchmarks;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Operator;
using Siit.Benchmarks.Reporting;
using Siit.Benchmarks.Suites;

ISuite[] charted = [new TcpSuite(), new SmallPacketSuite()];
ISuite[] suites =
[
    new CostSuite(),
    new XdpSuite(),
    new XdpFollowSuite(),
    new NoLossSuite(),
    .. charted,
    new BigTcpSuite(),
    new LatencySuite(),
    LargeTableSuite.Plain,
    LargeTableSuite.Balanced,
    new SpreadSuite(),
    new ChangeSuite(),
    new GrowthSuite(),
    new IcmpFloodSuite(),
    new FailoverSuite(),
    new Layer2Suite(),
    new EgressSuite(),
    new FootprintSuite(),
    new ForeignRouteSuite(),
    new AllocationSuite(),
    new EdgeSuite(),
    new OperatorSuite(),
];
IContender[] contenders = [SiitRelay.Kernel, SiitRelay.Tun, new TaygaRelay(), new Untranslated()];

var suiteNames = Choice("--suite", "Run only these suites", [.. suites.Select(suite => suite.Name)]);
var contenderNames = Choice("--contender", "Measure only these", [.. contenders.Select(contender => contender.Name)]);
var repeats = Count("--repeats", "How often each figure is taken", 5);
var seconds = Count("--seconds", "How long each load lasts", 2);
var mappings = Count("--mappings", $"How many mappings the operator gets, up to {ManyMappings.Most}", 10_000);
Option<string> chart = new("--chart") { Description = "Where to draw throughput", DefaultValueFactory = _ => "artifacts/performance.svg" };

RootCommand command = new("Measures siit beside its peers. Exits with 1 if a target is missed.")
{
    suiteNames, contenderNames, repeats, seconds, mappings, chart,
};
command.SetAction(parsed =>
{
    var plan = new Plan(
        [.. contenders.Where(contender => parsed.GetRequiredValue(contenderNames).Contains(contender.Name))],
        parsed.GetValue(repeats), TimeSpan.FromSeconds(parsed.GetValue(seconds)), parsed.GetValue(mappings));
    var report = new Report(Console.Out);
    report.WriteHeading(plan);
    List<(string, Figures)> rows = [];
    foreach (var suite in suites.Where(suite => parsed.GetRequiredValue(suiteNames).Contains(suite.Name)))
    {
        var figures = suite.Run(plan);
        report.Write(suite, figures);
        if (charted.Contains(suite))
            rows.Add((suite.Title, figures));
    }

    if (rows.Count > 0)
        Chart.Write(parsed.GetRequiredValue(chart), rows);
    return report.WriteVerdict() ? 0 : 1;
});
return command.Parse(args).Invoke();

static Option<string[]> Choice(string name, string description, string[] all) =>
    new Option<string[]>(name) { Description = description, DefaultValueFactory = _ => all, AllowMultipleArgumentsPerToken = true }
        .AcceptOnlyFromAmong(all);

static Option<int> Count(string name, string description, int usual)
{
    var option = new Option<int>(name) { Description = description, DefaultValueFactory = _ => usual };
    option.Validators.Add(result =>
    {
        if (result.Tokens is [var token] && int.TryParse(token.Value, out var value) && value < 1)
            result.AddError($"{name} must be at least 1.");
    });
    return option;
}
