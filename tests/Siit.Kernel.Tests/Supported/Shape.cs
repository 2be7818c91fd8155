using System.Net;
using Siit.TestKit.Relays;

namespace Siit.Kernel.Tests.Supported;

/// <summary>A kind of table, for which the verifier keeps other branches of a program than for the next.</summary>
/// <param name="Prefix">Null for IVI, where a mapping of 0.0.0.0/0 does a prefix's work.</param>
/// <param name="HasNetwork">Whether the server's mapping is of four addresses, and so is in a trie.</param>
internal sealed record Shape(string? Prefix, bool HasNetwork)
{
    private const string Ivi = "2001:db8:ff00::/40";

    public string Manifests(string ipv4, string ipv6, string[] spec, params string[] mappingSpec) =>
        Manifest.Prefix("default", [Prefix is null ? "allowOverlap: true" : $"prefix: \"{Prefix}\"", .. spec]) +
        (HasNetwork
            ? Manifest.Mapping("web", $"{Around(ipv4, 30)}", $"{Around(ipv6, 126)}", mappingSpec)
            : Manifest.Mapping("web", ipv4, ipv6, mappingSpec)) +
        (Prefix is null ? Manifest.Mapping("ivi", "0.0.0.0/0", Ivi) : "");

    private static IPNetwork Around(string address, int length) => new(IPAddress.Parse(address), length);
}
