using System.CommandLine;
using System.CommandLine.Parsing;
using Siit.Cli.CommandLine;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Cli.Answers;

/// <summary><c>--client</c> and <c>--protocol</c>, which with an address and its port name a flow.</summary>
internal sealed class FlowOptions
{
    public FlowOptions() => Protocol.AcceptOnlyFromAmong("tcp", "udp", "TCP", "UDP");

    public Option<string> Client { get; } = new("--client")
    {
        Description = "Show which backend the flow from this IPv4 client gets",
        HelpName = "address:port",
    };

    public Option<string> Protocol { get; } = new("--protocol")
    {
        Description = "The protocol of the ports that are asked about; tcp by default",
        HelpName = "tcp|udp",
    };

    /// <summary>Why these options and the addresses make no question, or null.</summary>
    public string? FaultOf(CommandResult result, Argument addresses)
    {
        var client = result.TextOf(Client);
        var texts = (result.GetResult(addresses)?.Tokens ?? []).Select(each => each.Value).ToList();
        if (client is not null && FaultOfFlowEnd(client, "203.0.113.50:40000") is { } fault)
            return $"--client: {fault}";

        var faults = texts.Select(text => client is null ? FaultOf(text) : FaultOfFlowEnd(text, "192.0.2.80:80"));
        return faults.OfType<string>().FirstOrDefault();
    }

    public IPProtocol ProtocolIn(ParseResult parsed) => parsed.GetValue(Protocol) is "udp" or "UDP" ? IPProtocol.Udp : IPProtocol.Tcp;

    /// <summary>Null without <c>--client</c>.</summary>
    public Flow? FlowTo(Endpoint server, ParseResult parsed)
    {
        if (parsed.GetValue(Client) is not { } text)
            return null;

        var client = Endpoint.Parse(text);
        return new(ProtocolIn(parsed), client.IPv4!.Value, client.Port!.Value, server.IPv4!.Value, server.Port!.Value);
    }

    private static string? FaultOf(string text) => Endpoint.TryParse(text, out _, out var error) ? null : error;

    private static string? FaultOfFlowEnd(string text, string example) => FaultOf(text) ??
        (Endpoint.Parse(text) is { IPv4: not null, Port: not null }
            ? null
            : $"each end of a flow is an IPv4 address with a port, as in {example}, not \"{text}\"");
}
