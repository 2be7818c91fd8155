using System.CommandLine;
using Siit.Linux;

namespace Siit.Relay.Hosting;

/// <summary><c>--sysctl-root</c>: a container's own /proc/sys is read-only.</summary>
public sealed class SysctlRootOption : Option<string>
{
    public SysctlRootOption() : base("--sysctl-root")
    {
        Description = "Where /proc/sys is writable";
        HelpName = "path";
        DefaultValueFactory = _ => Sysctl.DefaultRoot;
    }
}
