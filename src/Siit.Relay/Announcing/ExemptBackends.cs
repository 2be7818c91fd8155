using Siit.Translation.Addresses;
using Siit.Translation.Balancing;

namespace Siit.Relay.Announcing;

/// <summary>The backends in a <see cref="MasqueradeExemption"/>, within its limits.</summary>
/// <param name="Ports">Exempt on one port each.</param>
/// <param name="Hosts">Exempt on every port.</param>
internal sealed record ExemptBackends(IReadOnlyList<BackendKey> Ports, IReadOnlyList<IPv6Address> Hosts)
{
    public static ExemptBackends None { get; } = new([], []);

    public static ExemptBackends Of(IEnumerable<BalancedMapping> mappings) =>
        Of(mappings.SelectMany(mapping => BackendKey.AllOf(mapping).Select(key => (mapping.Name, key))));

    /// <summary>
    /// Namespaces with few backend ports come first, so the namespace that exceeds a limit bears the cost. Its backends are exempt
    /// by address, as far as there is room.
    /// </summary>
    /// <param name="backends">Each with its mapping's "namespace/name". Names without a slash share one namespace.</param>
    public static ExemptBackends Of(IEnumerable<(string Mapping, BackendKey Key)> backends)
    {
        var namespaces = backends.ToLookup(backend => backend.Mapping[..(backend.Mapping.IndexOf('/') + 1)], backend => backend.Key);
        List<BackendKey> ports = [];
        List<IPv6Address> hosts = [];
        foreach (var keys in namespaces.OrderBy(keys => keys.Count()).ThenBy(keys => keys.Key, StringComparer.Ordinal))
        {
            if (ports.Count + keys.Count() <= MasqueradeExemption.MostBackendPorts)
                ports.AddRange(keys);
            else
                hosts.AddRange(keys.Select(key => key.Address));
        }

        return new([.. ports.Distinct()], [.. hosts.Distinct().Take(MasqueradeExemption.MostSources)]);
    }
}
