using System.CommandLine;
using Siit.Linux;

namespace Siit.Operator.Hosting;

/// <summary><c>--sysctl-root</c>: a container's own /proc/sys is read-only.</summary>
internal sealed class SysctlRootOption : Option<string>
{
    public SysctlRootOption() : base("--sysctl-root")
    {
        Description = "Where the node's /proc/sys is writable";
        DefaultValueFactory = _ => Sysctl.DefaultRoot;
    }
}
