using System.Net;
using Siit.Linux.Netfilter;

namespace Siit.Relay.Plans;

/// <summary>All that differs on the host between two plans of one relay, apart from their tables.</summary>
/// <param name="Exemptions">Elements of the sets in the relay's nftables table of the family ip6.</param>
internal sealed record PlanChange(Difference<IPNetwork> Routes, Difference<IPNetwork> Announcements, Difference<NftElement> Exemptions);

/// <summary>The difference between two sets.</summary>
internal sealed record Difference<T>(IReadOnlyList<T> Removed, IReadOnlyList<T> Added)
{
    public static Difference<T> None { get; } = new([], []);

    public bool IsEmpty => Removed.Count + Added.Count == 0;

    public static Difference<T> Between(List<T> before, List<T> after) => new([.. before.Except(after)], [.. after.Except(before)]);

    public Difference<T> Where(Func<T, bool> predicate) => new([.. Removed.Where(predicate)], [.. Added.Where(predicate)]);
}
