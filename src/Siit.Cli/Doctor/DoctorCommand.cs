using System.CommandLine;
using System.Net;
using System.Text.Json;
using Siit.Api;
using Siit.Cli.Answers;
using Siit.Cli.CommandLine;
using Siit.Cli.Status;
using Siit.Linux.Netlink;
using Siit.Relay.Border;
using Siit.Relay.Hosting;
using Siit.Relay.SixRd;

namespace Siit.Cli.Doctor;

/// <summary><c>siit doctor</c>.</summary>
internal static class DoctorCommand
{
    public static Command Create(Terminal terminal)
    {
        ManifestOption files = new() { Required = false };
        OutputOption output = new();
        var bpffs = FlowTableOptions.FolderOption();
        bpffs.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: "" }])
                result.AddError("--bpffs-folder is empty");
        });
        Argument<string?> target = new("target")
        {
            Description = "An address. The path to it is probed for its MTU, fragments and extension headers",
            Arity = ArgumentArity.ZeroOrOne,
        };
        target.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && (AddressAnswer.FaultOf(token.Value) ?? FaultOfTarget(token.Value)) is { } fault)
                result.AddError(fault);
        });

        Command command = new("doctor", "Find what on this host would stop a Border Relay, and say what to do")
        {
            files, bpffs, output, target,
        };
        command.SetAction(async (parsed, _) =>
        {
            var relays = parsed.GetValue(files) is [_, ..] ? Planned(files, parsed, terminal) : await RunningAsync(terminal);
            if (relays is null)
                return ExitCode.Failure;

            using RouteNetlink netlink = new();
            var probed = parsed.GetValue(target) is { } text ? IPAddress.Parse(text) : null;
            var checkup = Checkup.Run(new(netlink, relays), probed, parsed.GetRequiredValue(bpffs));
            List<(string Check, Finding Finding)> findings = [];
            foreach (var (check, finding) in checkup)
            {
                findings.Add((check, finding));
                if (!output.IsJson(parsed))
                    WriteText(terminal.Out, check, finding);
            }

            var failed = findings.Where(each => each.Finding.Level == FindingLevel.Fail).Select(each => each.Check).Distinct().ToList();
            if (output.IsJson(parsed))
                terminal.WriteJson(json => WriteJson(json, findings, isHealthy: failed.Count == 0));
            if (failed.Count > 0)
                terminal.Complain($"these checks failed: {string.Join(", ", failed)}");
            return failed.Count == 0 ? ExitCode.Success : ExitCode.Failure;
        });
        return command;
    }

    private static string? FaultOfTarget(string text) => IPAddress.Parse(text) switch
    {
        { IsIPv4MappedToIPv6: true } address => $"write {text} as {address.MapToIPv4()}",
        var address when address.IsIPv6Multicast || address.IsIPv6LinkLocal || address.GetAddressBytes() is [>= 224, _, _, _] =>
            $"{text} is not a routable unicast address",
        _ => null,
    };

    private static List<ExpectedRelay>? Planned(ManifestOption files, ParseResult parsed, Terminal terminal) =>
        files.Load(parsed, terminal) is not { } manifests ? null :
        [
            .. manifests.Tables.Select(table => ExpectedRelay.From(new BorderPlan(table))),
            .. manifests.Domains.Select(domain => ExpectedRelay.From(new SixRdRelayPlan(domain))),
        ];

    private static async Task<List<ExpectedRelay>> RunningAsync(Terminal terminal)
    {
        try
        {
            var report = await StatusClient.AskAsync(new(IntervalSeconds: 0, MaxEntries: int.MaxValue));
            var borders = (report?.Relays ?? []).Where(relay => relay.Role.EndsWith("border", StringComparison.Ordinal));
            return [.. borders.Select(ExpectedRelay.From)];
        }
        catch (IOException failure)
        {
            terminal.Complain(failure.Message);
            return [];
        }
    }

    private static string NameOf(FindingLevel level) => level.ToString().ToLowerInvariant();

    private static void WriteText(TextWriter output, string check, Finding finding)
    {
        var mark = finding.Level == FindingLevel.Fail ? "FAIL" : NameOf(finding.Level);
        output.WriteLine($"{mark,-4}  {check,-17}  {PlainText.Of(finding.Text)}");
        if (finding.Cure is { } cure)
            output.WriteLine($"{"",-23}  {PlainText.Of(cure)}");
    }

    private static void WriteJson(Utf8JsonWriter json, List<(string Check, Finding Finding)> findings, bool isHealthy)
    {
        json.WriteStartObject();
        json.WriteBoolean("healthy", isHealthy);
        json.WriteStartArray("findings");
        foreach (var (check, finding) in findings)
        {
            json.WriteStartObject();
            json.WriteString("check", check);
            json.WriteString("result", NameOf(finding.Level));
            json.WriteString("finding", PlainText.Of(finding.Text));
            json.WriteString("cure", finding.Cure is { } cure ? PlainText.Of(cure) : null);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }
}
