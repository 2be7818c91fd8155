using Siit.Linux.Forwarding;

namespace Siit.Relay.Xdp;

/// <summary>Where the kernel sends the packets for a network: into the relay's device, or to hops on XDP's links.</summary>
internal sealed record Way(IReadOnlyList<FibHop> Hops, int Mtu = ushort.MaxValue, bool IsRelay = false)
{
    /// <summary>Anywhere else, or nowhere, or not certain.</summary>
    public static Way Kernel { get; } = new([]);

    public static Way Relay { get; } = new([], IsRelay: true);

    /// <summary>The link on which each destination is itself the next hop, if there is such a link.</summary>
    public int? DirectLink => Hops is [{ Gateway: null } hop] ? hop.Link : null;

    public bool Equals(Way? other) =>
        ReferenceEquals(this, other) ||
            (other is not null && (Mtu, IsRelay) == (other.Mtu, other.IsRelay) && Hops.SequenceEqual(other.Hops));

    public override int GetHashCode() => HashCode.Combine(Mtu, IsRelay, Hops.Count > 0 ? Hops[0] : default);
}
