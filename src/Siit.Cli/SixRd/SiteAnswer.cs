using Siit.Api.Resources;
using Siit.Cli.Answers;
using Siit.Translation.Addresses;
using Siit.Translation.SixRd;

namespace Siit.Cli.SixRd;

/// <summary>What one 6rd domain makes of one address: a site's delegated prefix, or the IPv4 address behind one.</summary>
/// <param name="IsSpecific">False where the domain would answer for any IPv4 address at all.</param>
internal sealed record SiteAnswer(SixRdDomain Domain, string Address, string? Translation, string Explanation, bool IsSpecific = false)
{
    /// <summary>The answer of the narrowest domain that holds the address. Null if there are no domains.</summary>
    public static SiteAnswer? Find(IEnumerable<SixRdDomain> domains, string address) => domains
        .Select(domain => address.Contains(':') ? Ask(domain, IPv6Address.Parse(address)) : Ask(domain, IPv4Address.Parse(address)))
        .OrderByDescending(answer => answer.Translation is not null)
        .ThenByDescending(answer => answer.Domain.IPv4Prefix.Length)
        .FirstOrDefault();

    public MapAnswer ToMapAnswer() =>
        new(Address, Translation, Translation is null ? "Unmapped" : "SixRd", Explanation, ApiGroup.SixRdDomainKind, Domain.Name);

    private static SiteAnswer Ask(SixRdDomain domain, IPv4Address address) => FaultOf(domain, address) is { } fault
        ? new(domain, $"{address}", null, fault)
        : new(domain, $"{address}", $"{domain.DelegatedPrefixOf(address)}", Describe(domain, address), domain.IPv4Prefix.Length > 0);

    private static SiteAnswer Ask(SixRdDomain domain, IPv6Address address)
    {
        if (!domain.Prefix.Contains(address))
            return new(domain, $"{address}", null, $"{address} is outside the domain's {domain.Prefix}");

        var site = domain.EndpointOf(address);
        return FaultOf(domain, site) is { } fault
            ? new(domain, $"{address}", null, fault)
            : new(domain, $"{address}", $"{site}", Describe(domain, site), IsSpecific: true);
    }

    private static string? FaultOf(SixRdDomain domain, IPv4Address address) =>
        address == domain.BorderRelayAddress ? null : TunnelEnd.FaultOfCustomerEdge(domain, address);

    private static string Describe(SixRdDomain domain, IPv4Address site) =>
        $"6rd {(site == domain.BorderRelayAddress ? "Border Relay" : "site")} ({site} = {domain.DelegatedPrefixOf(site)})";
}
