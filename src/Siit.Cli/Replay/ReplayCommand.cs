using System.CommandLine;
using Siit.Api.Manifests;
using Siit.Cli.CommandLine;

namespace Siit.Cli.Replay;

/// <summary><c>siit replay</c>.</summary>
internal static class ReplayCommand
{
    public static Command Create(Terminal terminal)
    {
        ManifestOption files = new();
        OutputOption form = new();
        Option<bool> errors = new("--icmp-errors") { Description = "Also write the ICMP errors that the relay would send" };
        Argument<string> input = new("in") { Description = "A pcap or pcapng file, or - for standard input" };
        Argument<string?> output =
            new("out") { Description = "A pcap file for the translations", Arity = ArgumentArity.ZeroOrOne };
        Command command =
            new("replay", "Translate a capture, and give the verdict on each packet") { files, form, errors, input, output };
        command.SetAction(parsed =>
        {
            var (from, to) = (parsed.GetRequiredValue(input), parsed.GetValue(output));
            if (UsageFault(parsed.GetRequiredValue(files), from, to) is { } fault)
            {
                terminal.Complain(fault);
                return ExitCode.Usage;
            }

            if (files.Load(parsed, terminal) is not { Tables: var tables })
                return ExitCode.Failure;
            if (tables.Count == 0)
            {
                terminal.Complain("the manifests hold no TranslationPrefix");
                return ExitCode.Failure;
            }

            if (tables.Any(table => table.Settings.Egress is not null))
                terminal.Complain("egress is replayed only as the translator sees it, after conntrack: capture on the relay's device");

            ReplayReport report = new(terminal, form.IsJson(parsed), namesPrefix: tables.Count > 1);
            return Run(terminal, from, to, report, writer => new(tables, writer, parsed.GetValue(errors)));
        });
        return command;
    }

    private static string? UsageFault(string[] manifests, string input, string? output) => (input, output) switch
    {
        ("", _) or (_, "") => "a file name is empty",
        (_, "-") => "standard output carries the verdicts: name a file for the translations",
        ("-", _) when manifests.Contains(ManifestSource.StandardInput) => "standard input cannot hold both manifests and capture",
        (_, not null) when manifests.Append(input).Any(path => AreSame(path, output)) =>
            $"{output} is an input, and would be overwritten",
        _ => null,
    };

    private static bool AreSame(string path, string other) => path != "" && Path.GetFullPath(path) == Path.GetFullPath(other);

    private static int Run(
        Terminal terminal, string input, string? output, ReplayReport report, Func<PcapWriter?, Replayer> create)
    {
        try
        {
            // The locks behind FileShare also keep a link to the input from being overwritten.
            using BufferedStream stream = new(input == "-" ? terminal.OpenInput() : Open(input, FileMode.Open, FileAccess.Read));
            var frames = CaptureFile.Read(stream);
            using var writer = output is null ? null : new PcapWriter(Open(output, FileMode.Create, FileAccess.Write));
            var replayer = create(writer);
            try
            {
                foreach (var verdict in replayer.Replay(frames))
                {
                    // A live capture ends with Ctrl-C.
                    if (input == "-")
                        writer?.Flush();
                    report.Add(verdict);
                }
            }
            finally
            {
                foreach (var verdict in replayer.Finish())
                    report.Add(verdict);
                report.Finish();
            }

            return ExitCode.Success;
        }
        catch (Exception error) when (error is InvalidDataException or IOException or UnauthorizedAccessException)
        {
            terminal.Complain(
                error is InvalidDataException ? $"{(input == "-" ? "<stdin>" : input)}: {error.Message}" : error.Message);
            return ExitCode.Failure;
        }
    }

    private static FileStream Open(string path, FileMode mode, FileAccess access) => Directory.Exists(path)
        ? throw new IOException($"{path}: this is a folder, not a file")
        : new(path, mode, access, access == FileAccess.Read ? FileShare.ReadWrite : FileShare.None);
}
