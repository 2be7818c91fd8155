using System.Collections;
using Siit.Translation.Addresses;
using Siit.Translation.Wire;

namespace Siit.Translation.Balancing;

/// <summary>A port of the balanced mapping at an index of its table.</summary>
internal readonly record struct PortMatch(int MappingIndex, BalancedPort Port);

/// <summary>A backend in the given state, behind a port of the balanced mapping at an index of its table.</summary>
internal readonly record struct BackendMatch(int MappingIndex, BalancedPort Port, BackendState State);

/// <summary>The balanced mappings of one instance, by the keys that packets have in each direction. Immutable.</summary>
internal sealed class BalancedTable : IReadOnlyList<BalancedMapping>
{
    private readonly BalancedMapping[] _mappings;
    private readonly Dictionary<IPv4Address, int[]> _holders;
    private readonly Dictionary<(IPv4Address, IPProtocol, ushort), PortMatch> _ports = [];
    private readonly Dictionary<(IPv6Address, IPProtocol, ushort), BackendMatch> _backends = [];
    private readonly HashSet<IPv6Address> _servers = [];

    /// <exception cref="ArgumentException">A port of an address, or of a backend, is claimed twice.</exception>
    public BalancedTable(IEnumerable<BalancedMapping> mappings)
    {
        _mappings = [.. mappings];
        _holders = _mappings.Index().GroupBy(entry => entry.Item.IPv4, entry => entry.Index).ToDictionary(g => g.Key, g => g.ToArray());
        foreach (var (index, mapping) in _mappings.Index())
        {
            foreach (var port in mapping.Ports)
            {
                _ports.Add((mapping.IPv4, port.Protocol, port.Port), new(index, port));
                foreach (var backend in port.Backends)
                {
                    _backends.Add((backend.Address, port.Protocol, backend.Port), new(index, port, backend.State));
                    _servers.Add(backend.Address);
                }
            }
        }
    }

    public static BalancedTable Empty { get; } = new([]);

    public int Count => _mappings.Length;

    public BalancedMapping this[int index] => _mappings[index];

    /// <summary>The indexes of the mappings that share the address. Empty if it is not balanced.</summary>
    public ReadOnlySpan<int> HoldersOf(IPv4Address address) => _holders.GetValueOrDefault(address);

    /// <summary>Whether the address is a backend on any port.</summary>
    public bool IsBackend(IPv6Address address) => _servers.Contains(address);

    public bool TryFindPort(IPv4Address address, IPProtocol protocol, ushort port, out PortMatch match) =>
        _ports.TryGetValue((address, protocol, port), out match);

    public bool TryFindBackend(IPv6Address address, IPProtocol protocol, ushort port, out BackendMatch match) =>
        _backends.TryGetValue((address, protocol, port), out match);

    public IEnumerator<BalancedMapping> GetEnumerator() => _mappings.AsEnumerable().GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
