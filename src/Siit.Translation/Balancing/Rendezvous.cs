using Siit.Translation.Addresses;

namespace Siit.Translation.Balancing;

/// <summary>
/// Rendezvous hashing: each backend gets a score for the flow, and the highest wins. A backend that comes or goes so moves only its
/// own share of flows. Every relay, data path and release must choose alike, so none of this may ever change.
/// </summary>
internal static class Rendezvous
{
    /// <summary>A score ends with the backend's index, in this many bits, so that the highest score alone names the winner.</summary>
    public const int IndexBits = 10;

    /// <summary>The finalizer of SplitMix64.</summary>
    public static ulong Mix(ulong bits)
    {
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
        return bits ^ bits >> 31;
    }

    /// <summary>The port plays no part, so that affinity leads a client to one server on all of a mapping's ports.</summary>
    public static ulong SaltOf(IPv6Address backend) => Mix(Mix(backend.High) ^ backend.Low);

    /// <summary>The index of the winner. Scores have 63 bits, so that the kernel can compare them by subtracting.</summary>
    public static int Choose(ulong flowHash, ReadOnlySpan<ulong> salts)
    {
        ulong best = 0;
        for (var index = 0; index < salts.Length; index++)
            best = Math.Max(best, Mix(flowHash ^ salts[index]) >> (IndexBits + 1) << IndexBits | (uint)index);
        return (int)(best & (1 << IndexBits) - 1);
    }
}
