using System.Net;

namespace Siit.Cli.Doctor;

/// <summary>Longest match over networks of both families, fast enough to be asked about each route of a full BGP table.</summary>
internal sealed class Networks
{
    private readonly HashSet<IPNetwork> _all;
    private readonly List<int> _lengths;

    public Networks(IEnumerable<IPNetwork> networks)
    {
        _all = [.. networks];
        _lengths = [.. _all.Select(network => network.PrefixLength).Distinct().OrderDescending()];
    }

    // The constructor clears the bits past the length.
    public IPNetwork? Around(IPNetwork inner) => _lengths.Where(length => length <= inner.PrefixLength)
        .Select(length => (IPNetwork?)new IPNetwork(inner.BaseAddress, length))
        .FirstOrDefault(network => _all.Contains(network!.Value));
}
