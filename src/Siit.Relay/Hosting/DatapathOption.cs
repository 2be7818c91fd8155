using System.CommandLine;
using Siit.Relay.FastPath;

namespace Siit.Relay.Hosting;

/// <summary><c>--datapath</c>, for both programs.</summary>
public sealed class DatapathOption : Option<string>
{
    public const string Auto = "auto", Tun = "tun";

    public DatapathOption(string name = "--datapath") : this(name, [])
    {
    }

    /// <param name="more">Values that only some commands take.</param>
    internal DatapathOption(string name, string[] more) : base(name)
    {
        Description = "Where TCP and UDP are translated; auto takes the kernel if it allows eBPF";
        DefaultValueFactory = _ => Auto;
        AcceptOnlyFromAmong([Auto, Tun, "kernel", .. more]);
    }

    public Datapath ValueIn(ParseResult parsed) => Enum.Parse<Datapath>(parsed.GetRequiredValue(this), ignoreCase: true);
}
