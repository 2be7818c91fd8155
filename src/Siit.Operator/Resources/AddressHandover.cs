using Siit.Translation.Tables;

namespace Siit.Operator.Resources;

/// <summary>
/// When an address changes hands, the new holder's status can be written before the old holder's, so that for a moment two
/// mappings show the address. Every agent settles that by one rule: the higher revision keeps the address.
/// </summary>
internal static class AddressHandover
{
    /// <summary>The entries that keep both of their addresses, highest revision first.</summary>
    public static IEnumerable<T> Settle<T>(IEnumerable<T> entries, Func<T, Mapping> mappingOf, Func<T, long> revisionOf)
    {
        var ranked = entries.OrderByDescending(revisionOf).ToList();
        return ranked.DistinctBy(entry => mappingOf(entry).IPv4).Intersect(ranked.DistinctBy(entry => mappingOf(entry).IPv6));
    }
}
