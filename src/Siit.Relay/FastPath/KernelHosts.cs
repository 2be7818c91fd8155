using Siit.Linux.Bpf;

namespace Siit.Relay.FastPath;

/// <summary>
/// One family's mappings of single addresses, in the kernel. The array's mappings never change, because a packet could read half of
/// one. A change goes into the directory, and a flag on the address's first slot sends packets there. Other addresses pay nothing.
/// </summary>
internal sealed class KernelHosts : IDisposable
{
    private readonly KeyKind _kind;

    // For each flagged slot, the number of the directory's keys whose first slot it is.
    private readonly Dictionary<int, int> _detours = [];

    /// <param name="kind">The family.</param>
    /// <param name="hosts">The mappings of the array.</param>
    /// <param name="leastSlots">In a very short array, a few changes would flag every slot.</param>
    public KernelHosts(KeyKind kind, KernelMapping[] hosts, int leastSlots)
    {
        _kind = kind;
        var layout = HostSlots.Of(hosts, leastSlots, (seed, host) => HashOf(seed, KeyOf(host)));
        Shape = layout.Shape;
        Map = BpfMap.Array<KernelMapping>(kind == KeyKind.IPv4Host ? "ipv4_hosts" : "ipv6_hosts", layout.Slots);
    }

    public BpfMap Map { get; }

    public KernelSlots Shape { get; }

    public void Put(KernelDirectory directory, KernelMapping host) => Put(directory, KeyOf(host), host);

    public void Remove(KernelDirectory directory, KernelKey key)
    {
        var hash = HashOf(Shape.Seed, key);
        if (KeyInSlotOf((uint)hash) == key || KeyInSlotOf((uint)(hash >> 32)) == key)
            Put(directory, key, new() { Flags = MappingMarks.Removed });
        else if (directory.Remove(key))
            CountDetour(key, -1);
    }

    public void Dispose() => Map.Dispose();

    private void Put(KernelDirectory directory, KernelKey key, KernelMapping host)
    {
        if (directory.Put(DirectoryEntry.Of(key, host)))
            CountDetour(key, +1);
    }

    private void CountDetour(KernelKey key, int step)
    {
        var slot = Shape.SlotOf((uint)HashOf(Shape.Seed, key));
        var count = _detours.GetValueOrDefault(slot) + step;
        if (count == 0)
            _detours.Remove(slot);
        else
            _detours[slot] = count;

        // The kernel copies the whole slot, but only one bit of it differs.
        var host = Map.Read<KernelMapping>(slot);
        Map.Write([slot], [host with { Flags = count == 0 ? host.Flags & ~MappingMarks.Detour : host.Flags | MappingMarks.Detour }]);
    }

    private KernelKey KeyInSlotOf(uint halfOfHash) => KeyOf(Map.Read<KernelMapping>(Shape.SlotOf(halfOfHash)));

    private KernelKey KeyOf(KernelMapping host) => new(_kind == KeyKind.IPv4Host ? new(0, host.IPv4) : host.IPv6, _kind);

    private ulong HashOf(ulong seed, KernelKey key) =>
        _kind == KeyKind.IPv4Host ? KernelHash.Of(seed, (uint)key.Address.Low) : KernelHash.Of(seed, key.Address);
}
