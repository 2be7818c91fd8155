using System.CommandLine;
using Siit.Cli.CommandLine;
using Siit.Translation.SixRd;

namespace Siit.Cli.SixRd;

/// <summary><c>siit dhcp-option</c>.</summary>
internal static class DhcpOptionCommand
{
    public static Command Create(Terminal terminal)
    {
        ManifestOption files = new();
        DomainOption domain = new("The SixRdDomain, if there are several");
        OutputOption output = new();
        Command command = new("dhcp-option", "Print DHCP option 212, which tells Customer Edges their 6rd domain")
        {
            files, domain, output,
        };
        command.SetAction(parsed =>
        {
            if (files.Load(parsed, terminal) is not { } manifests ||
                DomainOption.Choose(manifests, parsed.GetValue(domain), terminal.Complain) is not { } chosen)
            {
                return ExitCode.Failure;
            }

            // dnsmasq and ISC dhcpd both take the bytes in this form.
            var option = DhcpOption.Of(chosen);
            var hex = string.Join(':', option.ToBytes().Select(each => $"{each:x2}"));
            if (output.IsJson(parsed))
                WriteJson(terminal, option, hex);
            else
                terminal.Out.WriteLine(hex);
            return ExitCode.Success;
        });
        return command;
    }

    private static void WriteJson(Terminal terminal, DhcpOption option, string hex) => terminal.WriteJson(json =>
    {
        json.WriteStartObject();
        json.WriteNumber("code", DhcpOption.Code);
        json.WriteString("hex", hex);
        json.WriteNumber("ipv4MaskLength", option.IPv4MaskLength);
        json.WriteString("prefix", option.Prefix.ToString());
        json.WriteString("borderRelayAddress", option.BorderRelayAddress.ToString());
        json.WriteEndObject();
    });
}
