using System.Net.Sockets;
using System.Runtime.InteropServices;
using Siit.Linux.Bpf;
using Siit.Relay.FastPath;

namespace Siit.Relay.Xdp;

/// <summary>One of the program's tries, which is changed while packets read it.</summary>
internal sealed class KernelTrie<T>(string name, AddressFamily family) : IDisposable where T : unmanaged
{
    // It takes memory only for the entries that it has. During a change, those are the old ones and the new.
    private const int Capacity = 4 * RouteView.MostRoutes;

    private readonly Dictionary<Block, T> _entries = [];

    public BpfMap Map { get; } = family == AddressFamily.InterNetwork
        ? BpfMap.EmptyTrie<KernelIPv4Key, T>(name, Capacity)
        : BpfMap.EmptyTrie<KernelIPv6Key, T>(name, Capacity);

    public int Count => _entries.Count;

    /// <summary>
    /// Writes the longest entries first and deletes the shortest first. Each address then goes from its old answer straight to its new one.
    /// </summary>
    public void Become(Dictionary<Block, T> wanted)
    {
        List<Block> changed = [.. wanted.Keys.Where(block => !IsWritten(block, wanted[block])).OrderByDescending(block => block.Length)];
        List<Block> gone = [.. _entries.Keys.Where(block => !wanted.ContainsKey(block)).OrderBy(block => block.Length)];
        foreach (var block in changed)
        {
            if (family == AddressFamily.InterNetwork)
                Map.Write([IPv4KeyOf(block)], [wanted[block]]);
            else
                Map.Write([IPv6KeyOf(block)], [wanted[block]]);
            _entries[block] = wanted[block];
        }

        foreach (var block in gone)
        {
            if (family == AddressFamily.InterNetwork)
                Map.Delete([IPv4KeyOf(block)]);
            else
                Map.Delete([IPv6KeyOf(block)]);
            _entries.Remove(block);
        }
    }

    public void Dispose() => Map.Dispose();

    private static KernelIPv4Key IPv4KeyOf(Block block) => KernelIPv4Key.Of(new(new(block.IPv4), block.Length));

    private static KernelIPv6Key IPv6KeyOf(Block block) => KernelIPv6Key.Of(new(new(block.Bits), block.Length));

    private bool IsWritten(Block block, T value) =>
        _entries.TryGetValue(block, out var written) && MemoryMarshal.AsBytes([written]).SequenceEqual(MemoryMarshal.AsBytes([value]));
}
