using System.CommandLine;
using Siit.Relay.FastPath;

namespace Siit.Operator.Hosting;

/// <summary>An agent's data path, which the controller passes on to it.</summary>
internal sealed class DatapathOption : Option<string>
{
    public const string Auto = "auto", Tun = "tun";

    public DatapathOption(string name = "--datapath") : base(name)
    {
        Description = "Where relays translate TCP and UDP; auto takes the kernel if it allows eBPF";
        DefaultValueFactory = _ => Auto;
        AcceptOnlyFromAmong(Auto, Tun, "kernel");
    }

    public Datapath ValueIn(ParseResult parsed) => Enum.Parse<Datapath>(parsed.GetRequiredValue(this), ignoreCase: true);
}
