using System.CommandLine;
using System.Net;
using Siit.Relay.Telemetry;

namespace Siit.Cli.CommandLine;

/// <summary><c>--listen</c>.</summary>
internal sealed class ListenOption : Option<IPEndPoint>
{
    public ListenOption() : base("--listen")
    {
        Description = "Where to serve /healthz, /readyz and /metrics";
        HelpName = "address:port";
        DefaultValueFactory = _ => new(IPAddress.IPv6Loopback, 9464);
        CustomParser = argument =>
        {
            if (!ListenAddress.TryParse(argument.Tokens[0].Value, out var address))
                argument.AddError($"--listen {argument.Tokens[0].Value}: {ListenAddress.Expected}");
            return address;
        };
    }
}
