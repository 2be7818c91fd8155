using System.CommandLine;
using Siit.Relay.FastPath;

namespace Siit.Cli.Commands;

/// <summary><c>--datapath</c>, for commands that run a relay.</summary>
internal sealed class DatapathOption : Option<string>
{
    public DatapathOption() : base("--datapath")
    {
        Description = "Where TCP and UDP are translated; auto takes the kernel if it allows eBPF";
        DefaultValueFactory = _ => "auto";
        AcceptOnlyFromAmong("auto", "tun", "kernel");
    }

    public Datapath ValueIn(ParseResult parsed) => Enum.Parse<Datapath>(parsed.GetRequiredValue(this), ignoreCase: true);
}
