namespace Siit.Relay.FastPath;

/// <summary>
/// Mappings of single addresses, laid out for addresses.h by cuckoo hashing: each is in one of two slots of an array. Unlike the
/// kernel's hash map, an array needs no helper call, and most lookups touch one cache line however large the table is.
/// </summary>
internal sealed record HostSlots(KernelMapping[] Slots, KernelSlots Shape)
{
    // A layout all but surely exists while fewer than half of the slots are taken.
    private const double SlotsForEachHost = 2.5;
    private const int MostEvictions = 200;

    public static HostSlots Of(KernelMapping[] hosts, int leastSlots, Func<ulong, KernelMapping, ulong> hashOf)
    {
        var slots = new KernelMapping[(int)(hosts.Length * SlotsForEachHost) + leastSlots];
        while (true)
        {
            // The seed is random, so that nobody can choose addresses for which there is no layout.
            var seed = (ulong)Random.Shared.NextInt64();
            if (hosts.All(host => TryPlace(slots, host, each => hashOf(seed, each))))
                return new(slots, new(seed, slots.Length));

            Array.Clear(slots);
        }
    }

    private static bool TryPlace(KernelMapping[] slots, KernelMapping host, Func<KernelMapping, ulong> hashOf)
    {
        var taken = -1;
        for (var step = 0; step < MostEvictions; step++)
        {
            var hash = hashOf(host);
            var (first, second) = (SlotOf((uint)hash), SlotOf((uint)(hash >> 32)));
            taken = first == taken || (slots[first] != default && slots[second] == default) ? second : first;
            (slots[taken], host) = (host, slots[taken]);
            if (host == default)
                return true;
        }

        return false;

        int SlotOf(uint half) => (int)((ulong)half * (uint)slots.Length >> 32);
    }
}
