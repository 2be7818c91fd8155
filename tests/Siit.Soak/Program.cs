using System.CommandLine;
using Siit.Soak;

Option<int> seconds = new("--seconds") { Description = "How long to run, from 30 to 86400", DefaultValueFactory = _ => 600 };
Option<int> seed = new("--seed") { Description = "Chooses the damage and the changes", DefaultValueFactory = _ => 7755 };
seconds.Validators.Add(result =>
{
    if (result.GetValueOrDefault<int>() is < 30 or > 86_400)
        result.AddError("--seconds must be from 30 to 86400");
});

RootCommand root = new("Runs $SIIT under sound and broken traffic while its mappings change, and fails on a loss or a leak.")
{
    seconds, seed,
};
root.SetAction(parsed =>
{
    using Soak soak = new(parsed.GetValue(seed));
    var findings = soak.Run(TimeSpan.FromSeconds(parsed.GetValue(seconds)));
    foreach (var (holds, text) in findings)
        Console.WriteLine($"{(holds ? "ok  " : "FAIL")}  {text}");
    return findings.All(finding => finding.Holds) ? 0 : 1;
});
return root.Parse(args).Invoke();
