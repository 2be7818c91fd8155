using System.CommandLine;
using Siit.Relay.FastPath;
using Siit.Translation.Balancing;

namespace Siit.Relay.Hosting;

/// <summary><c>--bpffs-folder</c> and <c>--max-flows</c>, for both programs.</summary>
internal sealed class FlowTableOptions
{
    /// <summary>The largest table takes 512 MiB.</summary>
    public const int LeastFlows = 1024, MostFlows = 1 << 24;

    public Option<string> Folder { get; } = FolderOption();

    public Option<int> Capacity { get; } = CapacityOption("--max-flows");

    public static Option<string> FolderOption() => new("--bpffs-folder")
    {
        Description = "The folder in a bpffs where flow tables outlive a restart",
        HelpName = "path",
        DefaultValueFactory = _ => FlowPins.DefaultFolder,
    };

    public static Option<int> CapacityOption(string name) => new(name)
    {
        Description = "Flows whose backend each relay remembers, at 32 bytes each",
        HelpName = "n",
        DefaultValueFactory = _ => FlowTable.DefaultCapacity,
        CustomParser = argument =>
        {
            var text = argument.Tokens[0].Value;
            if (!int.TryParse(text, out var count) || count is < LeastFlows or > MostFlows)
                argument.AddError($"{name} {text}: expected a number from {LeastFlows} to {MostFlows}");
            return count;
        },
    };

    public RelayOptions ApplyTo(RelayOptions options, ParseResult parsed) => options with
    {
        BpffsFolder = parsed.GetRequiredValue(Folder),
        FlowCapacity = parsed.GetValue(Capacity),
    };
}
