using System.Collections;
using Siit.Translation.Addresses;
using Siit.Translation.Collections;
using Siit.Translation.Wire;

namespace Siit.Translation.Balancing;

/// <summary>A port of the balanced mapping at an index of its table.</summary>
internal readonly record struct PortMatch(int MappingIndex, BalancedPort Port);

/// <summary>A backend in the given state, behind a port of the balanced mapping at an index of its table.</summary>
internal readonly record struct BackendMatch(int MappingIndex, BalancedPort Port, BackendState State);

/// <summary>A port that a backend listens on: the source of its packets, and so the key to its mapping.</summary>
internal readonly record struct BackendKey(IPv6Address Address, IPProtocol Protocol, ushort Port)
{
    public static IEnumerable<BackendKey> AllOf(BalancedMapping mapping) =>
        mapping.Ports.SelectMany(port => port.Backends, (port, backend) => new BackendKey(backend.Address, port.Protocol, backend.Port));
}

/// <summary>The balanced mappings of one instance, by the keys that packets have in each direction. Immutable.</summary>
internal sealed class BalancedTable : IReadOnlyList<BalancedMapping>
{
    private readonly PagedList<BalancedMapping> _mappings;
    private readonly PagedDictionary<IPv4Address, int[]> _holders;
    private readonly PagedDictionary<PortKey, PortMatch> _ports;
    private readonly PagedDictionary<BackendKey, BackendMatch> _backends;
    private readonly PagedDictionary<IPv6Address, int> _portCounts;

    /// <exception cref="ArgumentException">A port of an address, or of a backend, is claimed twice.</exception>
    public BalancedTable(IEnumerable<BalancedMapping> mappings) : this(earlier: null, [], mappings)
    {
    }

    private BalancedTable(BalancedTable? earlier, IEnumerable<int> removed, IEnumerable<BalancedMapping> added)
    {
        _mappings = earlier?._mappings.Fork() ?? new();
        _holders = earlier?._holders.Fork() ?? new();
        _ports = earlier?._ports.Fork() ?? new();
        _backends = earlier?._backends.Fork() ?? new();
        _portCounts = earlier?._portCounts.Fork() ?? new();
        _mappings.Exchange(removed, added, RemoveKeys, AddKeys);
    }

    public static BalancedTable Empty { get; } = new([]);

    public int Count => _mappings.Count;

    /// <summary>The backends of all mappings, counted once for each port.</summary>
    public int BackendPortCount => _backends.Count;

    public BalancedMapping this[int index] => _mappings[index];

    /// <summary>The indexes of the mappings that share the address, in the order of their names. Empty if it is not balanced.</summary>
    public ReadOnlySpan<int> HoldersOf(IPv4Address address) => Count == 0 ? default : _holders.GetValueOrDefault(address);

    /// <summary>Whether the address is a backend on any port.</summary>
    public bool IsBackend(IPv6Address address) => Count > 0 && _portCounts.TryGetValue(address, out _);

    public bool TryFindPort(IPv4Address address, IPProtocol protocol, ushort port, out PortMatch match) =>
        _ports.TryGetValue(new(address, protocol, port), out match);

    public bool TryFindBackend(IPv6Address address, IPProtocol protocol, ushort port, out BackendMatch match) =>
        _backends.TryGetValue(new(address, protocol, port), out match);

    /// <exception cref="ArgumentException">The mapping is not in the table.</exception>
    public int IndexOf(BalancedMapping mapping)
    {
        foreach (var index in HoldersOf(mapping.IPv4))
        {
            if (_mappings[index] == mapping)
                return index;
        }

        throw new ArgumentException($"{mapping.Name} is not in the table", nameof(mapping));
    }

    /// <summary>The table after a change, at about the cost of that change.</summary>
    /// <remarks>Indexes move as <see cref="PagedList{T}.Exchange"/> says.</remarks>
    /// <exception cref="ArgumentException">A removed mapping is not in the table, or a port would be claimed twice.</exception>
    public BalancedTable With(IReadOnlyList<BalancedMapping> removed, IReadOnlyList<BalancedMapping> added) =>
        removed.Count + added.Count == 0 ? this : new(this, removed.Select(IndexOf), added);

    public IEnumerator<BalancedMapping> GetEnumerator() => _mappings.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private void AddKeys(BalancedMapping mapping, int index)
    {
        var holders = (_holders.GetValueOrDefault(mapping.IPv4) ?? []).Append(index);
        _holders.Set(mapping.IPv4, [.. holders.OrderBy(holder => _mappings[holder].Name, StringComparer.Ordinal)]);
        foreach (var port in mapping.Ports)
        {
            if (TryFindPort(mapping.IPv4, port.Protocol, port.Port, out var holder))
                throw Clash(mapping, $"port {port.Port} of {mapping.IPv4}", holder.MappingIndex);
            _ports.Set(new(mapping.IPv4, port.Protocol, port.Port), new(index, port));

            foreach (var backend in port.Backends)
            {
                if (TryFindBackend(backend.Address, port.Protocol, backend.Port, out var user))
                    throw Clash(mapping, $"port {backend.Port} of {backend.Address}", user.MappingIndex);
                _backends.Set(new(backend.Address, port.Protocol, backend.Port), new(index, port, backend.State));
                _portCounts.Set(backend.Address, _portCounts.GetValueOrDefault(backend.Address) + 1);
            }
        }
    }

    private void RemoveKeys(BalancedMapping mapping, int index)
    {
        var others = Array.FindAll(_holders.GetValueOrDefault(mapping.IPv4)!, holder => holder != index);
        if (others.Length > 0)
            _holders.Set(mapping.IPv4, others);
        else
            _holders.Remove(mapping.IPv4);

        foreach (var port in mapping.Ports)
        {
            _ports.Remove(new(mapping.IPv4, port.Protocol, port.Port));
            foreach (var backend in port.Backends)
            {
                _backends.Remove(new(backend.Address, port.Protocol, backend.Port));
                if (_portCounts.GetValueOrDefault(backend.Address) - 1 is > 0 and var left)
                    _portCounts.Set(backend.Address, left);
                else
                    _portCounts.Remove(backend.Address);
            }
        }
    }

    private ArgumentException Clash(BalancedMapping mapping, string port, int holder) =>
        new($"{mapping.Name} claims {port}, as {_mappings[holder].Name} does");

    private readonly record struct PortKey(IPv4Address Address, IPProtocol Protocol, ushort Port);
}
