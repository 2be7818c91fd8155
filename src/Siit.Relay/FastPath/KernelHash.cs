namespace Siit.Relay.FastPath;

/// <summary>The hashes by which addresses.h and directory.h find their slots.</summary>
internal static class KernelHash
{
    public static ulong Of(ulong seed, uint address) => Mixed(seed ^ address);

    public static ulong Of(ulong seed, KernelIPv6 address) => Mixed(Mixed(seed ^ address.High) ^ address.Low);

    public static ulong Of(ulong seed, KernelKey key) => Mixed(Of(seed, key.Address) ^ key.Selector);

    private static ulong Mixed(ulong bits)
    {
        const ulong GoldenRatio = 0x9E3779B97F4A7C15;
        bits *= GoldenRatio;
        bits = (bits ^ bits >> 32) * GoldenRatio;
        return bits ^ bits >> 32;
    }
}
