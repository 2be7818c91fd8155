using System.CommandLine;
using System.CommandLine.Parsing;
using Siit.Cli.CommandLine;
using Siit.Translation.Addresses;
using Siit.Translation.SixRd;

namespace Siit.Cli.SixRd;

/// <summary>The options that make <c>siit edge</c> a 6rd Customer Edge.</summary>
internal sealed class CustomerEdgeOptions(ManifestOption files)
{
    private readonly DomainOption _domain = new("Be the 6rd Customer Edge of this SixRdDomain");

    private readonly Option<string> _dhcp = new("--option-212")
    {
        Description = "Be the 6rd Customer Edge of the domain in this DHCP option",
        HelpName = "value",
    };

    private readonly Option<string> _address = new("--address")
    {
        Description = "The Customer Edge's IPv4 address, rather than the one from which this host reaches the relay",
        HelpName = "address",
    };

    private readonly Option<bool> _noDefaultRoute = new("--no-default-route")
    {
        Description = "Route only the 6rd prefix into the tunnel",
    };

    private readonly Option<string[]> _lan = new("--lan")
    {
        Description = "Give each of these links a /64 of the delegated prefix, for radvd or dnsmasq to advertise",
        HelpName = "link",
        AllowMultipleArgumentsPerToken = true,
    };

    private readonly Option<string> _hook = new("--prefix-hook")
    {
        Description = "Run this program when the delegated prefix or its lifetime changes",
        HelpName = "path",
    };

    public Option[] All => [_domain, _dhcp, _address, _noDefaultRoute, _lan, _hook];

    public bool AreUsed(CommandResult result) => All.Any(result.Has);

    /// <param name="result">A command line that uses these options.</param>
    /// <param name="others">The options of the other kinds of edge.</param>
    public string? FaultOf(CommandResult result, Option[] others)
    {
        if (Array.Find(others, result.Has) is { } other)
            return $"{other.Name} does not apply to a 6rd Customer Edge";
        if (result.Has(_domain) != result.Has(files) || result.Has(_domain) == result.Has(_dhcp))
            return "A 6rd Customer Edge takes -f and --domain, or --option-212";
        if (result.TextOf(_dhcp) is { } value && !DhcpOption.TryParse(value, out _, out var error))
            return $"--option-212: {error}";
        if (result.TextOf(_hook) is { } hook && !File.Exists(hook))
            return $"--prefix-hook: there is no file {hook}";
        return result.TextOf(_address) is { } address && !IPv4Address.TryParse(address, out _, out error)
            ? $"--address: {error}"
            : null;
    }

    public CustomerEdge Read(ParseResult parsed, Terminal terminal) => new(
        parsed.GetValue(_address) is { } address ? IPv4Address.Parse(address) : null, !parsed.GetValue(_noDefaultRoute))
    {
        Option = parsed.GetValue(_dhcp) is { } value && DhcpOption.TryParse(value, out var option, out _) ? option : null,
        Manifests = parsed.GetValue(_domain) is { } name ? (files.SourceOf(parsed, terminal), name) : null,
        LanLinks = [.. (parsed.GetValue(_lan) ?? []).Distinct()],
        Hook = parsed.GetValue(_hook) is { } hook ? Path.GetFullPath(hook) : null,
    };
}
