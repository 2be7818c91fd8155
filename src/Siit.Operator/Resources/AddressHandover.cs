using Siit.Translation.Tables;

namespace Siit.Operator.Resources;

/// <summary>
/// When an address changes hands, the new holder's status can be written before the old holder's, so that for a moment two
/// mappings show the address. Every agent settles that here: the higher revision keeps the address.
/// </summary>
internal static class AddressHandover
{
    /// <summary>The entries that keep both of their addresses, highest revision first.</summary>
    public static IEnumerable<T> Settle<T>(IEnumerable<T> entries, Func<T, Mapping> mappingOf, Func<T, long> revisionOf) => entries
        .OrderByDescending(revisionOf)
        .DistinctBy(entry => mappingOf(entry).IPv4)
        .DistinctBy(entry => mappingOf(entry).IPv6);
}
