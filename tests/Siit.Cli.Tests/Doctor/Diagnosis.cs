using System.Text.Json.Nodes;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;

namespace Siit.Cli.Tests.Doctor;

/// <summary>One run of <c>siit doctor</c> on a host of a lab.</summary>
internal sealed class Diagnosis
{
    private readonly CommandResult result;
    private readonly List<(string Check, string Result, string Finding, string? Cure)> findings;

    /// <param name="wrapper">A command that ends by executing the doctor.</param>
    public Diagnosis(Host host, string[]? arguments = null, string[]? wrapper = null)
    {
        result = host.Run([.. wrapper ?? [], Product.Siit, "doctor", "-o", "json", .. arguments ?? []]);
        Assert.True(result.Output.Length > 0, $"{result}");
        findings = [.. JsonNode.Parse(result.Output)["findings"].AsArray()
            .Select(f => ((string)f["check"], (string)f["result"], (string)f["finding"], (string)f["cure"]))];
        Assert.Equal(findings.Any(finding => finding.Result == "fail") ? 1 : 0, result.ExitCode);
        Assert.All(findings, finding => Assert.Equal(finding.Result == "ok", string.IsNullOrEmpty(finding.Cure)));
    }

    public IEnumerable<string> Checks => findings.Select(finding => finding.Check).Distinct();

    public static string[] Without(string capabilities) => ["setpriv", "--bounding-set", capabilities, "--inh-caps", capabilities];

    /// <summary>Returns the cure.</summary>
    public string Says(string check, string outcome, string text)
    {
        var found = findings.Find(f => (f.Check, f.Result) == (check, outcome) && f.Finding.Contains(text));
        Assert.True(found != default, $"Expected {outcome} from {check}, with \"{text}\". {result}");
        return found.Cure;
    }

    /// <summary>With no checks named, all of them.</summary>
    public void Passes(params string[] checks) => Assert.True(
        (checks.Length == 0 ? Checks : checks).All(check => findings.Where(f => f.Check == check).Select(f => f.Result).Distinct()
            .SequenceEqual(["ok"])),
        $"{result}");
}
