using System.Net;
using System.Net.Sockets;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Edge;

/// <summary>
/// The customer side of 464XLAT (RFC 6877): an Edge Relay toward a NAT64, with an address that only its host sees.
/// </summary>
public static class Clat
{
    /// <summary>Stands in place of a prefix that is to be discovered.</summary>
    public const string Discover = "auto";

    /// <summary>In the IPv4 Service Continuity Prefix (RFC 7335). DS-Lite has fixed uses for .1 and .2.</summary>
    public static readonly IPv4Address Address = IPv4Address.Parse("192.0.0.4");

    /// <summary>How often discovery is repeated. The resolver's cache heeds the records' TTL, which we cannot see.</summary>
    public static readonly TimeSpan DiscoveryInterval = TimeSpan.FromSeconds(30);

    /// <summary>The pause between discoveries while no prefix has been found.</summary>
    public static readonly TimeSpan DiscoveryRetry = TimeSpan.FromSeconds(3);

    private const string WellKnownName = "ipv4only.arpa.";

    private static readonly IPv4Address[] WellKnownAddresses =
        [IPv4Address.Parse("192.0.0.170"), IPv4Address.Parse("192.0.0.171")];

    /// <summary>Which destinations the Well-Known Prefix may hold is left to the NAT64, which has a setting for it.</summary>
    public static EdgePlan Plan(string name, EmbeddingPrefix prefix, IPv6Address ipv6) =>
        new(name, new() { Prefix = prefix, AllowNonGlobalIPv4 = true }, [new Mapping("clat", new(Address), new(ipv6))], []);

    /// <exception cref="EdgeException">The text is not a Translation Prefix.</exception>
    public static EmbeddingPrefix ParsePrefix(string text) =>
        IPv6Prefix.TryParse(text, out var network, out var error) && EmbeddingPrefix.TryCreate(network, out var prefix, out error)
            ? prefix
            : throw new EdgeException($"{error}. Give the NAT64's prefix, such as 64:ff9b::/96, or \"{Discover}\"");

    /// <summary>Asks the host's resolver (RFC 7050 §3).</summary>
    /// <param name="current">Is kept if it is still offered, since resolvers rotate their answers.</param>
    /// <exception cref="EdgeException">There is no DNS64.</exception>
    public static EmbeddingPrefix DiscoverPrefix(EmbeddingPrefix? current)
    {
        const string Failed = $"Cannot discover the NAT64's prefix from the AAAA records of {WellKnownName}";
        try
        {
            var prefixes = PrefixesIn(Dns.GetHostAddresses(WellKnownName, AddressFamily.InterNetworkV6).Select(IPv6Address.From));
            return prefixes.Find(prefix => prefix == current) ?? prefixes.FirstOrDefault() ??
                throw new EdgeException($"{Failed}: none holds 192.0.0.170 or 192.0.0.171 where RFC 6052 puts it");
        }
        catch (SocketException failure)
        {
            throw new EdgeException($"{Failed}: {failure.Message}. Use a DNS64 resolver, or give the prefix");
        }
    }

    /// <summary>RFC 7050 §3: a well-known address tells the prefix's length only if it stands in one place.</summary>
    public static List<EmbeddingPrefix> PrefixesIn(IEnumerable<IPv6Address> answers)
    {
        var all = answers.ToList();
        foreach (var known in WellKnownAddresses)
        {
            var found = all.Select(answer => PlacesOf(known, answer).ToList()).Where(places => places.Count > 0).ToList();
            if (found.Count > 0 && found.TrueForAll(places => places.Count == 1))
                return [.. found.Select(places => places[0]).Distinct()];
        }

        return [];
    }

    private static IEnumerable<EmbeddingPrefix> PlacesOf(IPv4Address known, IPv6Address answer)
    {
        foreach (var length in (int[])[32, 40, 48, 56, 64, 96])
        {
            if (EmbeddingPrefix.TryCreate(new(answer, length), out var prefix, out _) &&
                prefix.TryExtract(answer, out var embedded) && embedded == known)
            {
                yield return prefix;
            }
        }
    }
}
