using Siit.Linux.Netlink;
using Siit.Translation.Addresses;
using Siit.Translation.SixRd;

namespace Siit.Cli.SixRd;

/// <summary>A site's delegated prefix, which lasts as long as the lease of its IPv4 address (RFC 5969 §4).</summary>
/// <param name="Lease">What was left of the lease when this was read. Null if the address has no lifetime.</param>
internal sealed record Delegation(TunnelEnd End, TimeSpan? Lease)
{
    // For a lease that is not known: the defaults of RFC 4861 §6.2.1, which are handed out afresh once a day.
    private static readonly TimeSpan DefaultValid = TimeSpan.FromDays(30), DefaultPreferred = TimeSpan.FromDays(7);
    private static readonly TimeSpan RefreshInterval = TimeSpan.FromDays(1);

    // The kernel reports lifetimes in whole seconds.
    private static readonly TimeSpan Rounding = TimeSpan.FromSeconds(2);

    private readonly long _readAt = Environment.TickCount64;

    public IPv6Prefix Prefix => End.DelegatedPrefix;

    public uint ValidSeconds => (uint)Math.Max(((Lease ?? DefaultValid) - Age).TotalSeconds, 1);

    public uint PreferredSeconds => Math.Min(ValidSeconds, (uint)DefaultPreferred.TotalSeconds);

    private TimeSpan Age => TimeSpan.FromMilliseconds(Environment.TickCount64 - _readAt);

    /// <summary>Null if the host no longer has the edge's IPv4 address.</summary>
    public static Delegation? Read(TunnelEnd end, IEnumerable<LinkAddress> addresses) =>
        addresses.FirstOrDefault(each => each.Address.Equals(end.Address.ToIPAddress())) is { } held ? new(end, held.ValidLifetime) : null;

    /// <summary>Whether a fresh reading has nothing new for the LAN: the same prefix, and the same end of its lifetime.</summary>
    public bool StillHolds(Delegation fresh) => fresh.Prefix == Prefix && fresh.End.Address == End.Address && (Lease, fresh.Lease) switch
    {
        (null, null) => Age < RefreshInterval,
        ({ } before, { } now) => (before - Age - now).Duration() <= Rounding,
        _ => false,
    };
}
