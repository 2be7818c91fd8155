using Siit.TestKit.Labs;
using static Siit.TestKit.Relays.Manifest;

namespace Siit.Cli.Tests;

/// <summary>Manifests with balanced and restricted mappings, under the prefix and in the pool of a <see cref="DataCentre"/>.</summary>
internal static class BalancedManifests
{
    public const string Address = "192.0.2.80", First = "2001:db8:12:34::a", Second = "2001:db8:12:34::b";

    public static string Head => Prefix("default", $"prefix: {DataCentre.Prefix}", "ipv4Pools: [192.0.2.0/24]");

    /// <summary>Two mappings that share the address, and a restricted one for the first backend's other ports.</summary>
    public static string Shared => Head +
        Balanced("shop", $"{First}, {Second}", "{port: 80, targetPort: 8080}") +
        Balanced("dns", Second, "{protocol: UDP, port: 53}", "sourceRanges: [203.0.113.0/24]", "sessionAffinity: ClientIP") +
        Resource("ExplicitAddressMapping", "admin", "ipv4: 192.0.2.2", $"ipv6: {First}", "sourceRanges: [198.51.100.7]");

    public static string Balanced(string name, string backends, string ports, params string[] more) =>
        Resource("ExplicitAddressMapping", name, [$"ipv4: {Address}", $"backends: [{backends}]", $"ports: [{ports}]", .. more]);

    /// <summary>A mapping as kubectl prints it.</summary>
    public static string Exported(string name, string spec, string status) =>
        Resource("ExplicitAddressMapping", name, spec) + $"status: {{{status}}}\n";
}
