using System.Text;

namespace Siit.Translation.Addresses;

/// <summary>A hash of text that is the same in every process and release, unlike <see cref="string.GetHashCode()"/>.</summary>
internal static class StableHash
{
    /// <summary>FNV-1a.</summary>
    public static ulong Of(string text) =>
        Encoding.UTF8.GetBytes(text).Aggregate(0xCBF29CE484222325, (hash, next) => (hash ^ next) * 0x100000001B3);
}
