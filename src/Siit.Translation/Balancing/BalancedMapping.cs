using Siit.Translation.Addresses;

namespace Siit.Translation.Balancing;

/// <summary>Some ports of one IPv4 address, each spread over IPv6 backends by a hash of the flow. Compared by value.</summary>
/// <param name="Name">What logs and metrics call it: "namespace/name", or the name alone.</param>
internal sealed record BalancedMapping(string Name, IPv4Address IPv4, IReadOnlyList<BalancedPort> Ports)
{
    public const int MostPorts = 128;

    /// <summary>The limit on backends, counted once for each port. In a cluster they are in a status that every relay watches.</summary>
    public const int MostBackendPorts = 4096;

    /// <summary>The only clients that it serves. Null for every client.</summary>
    public IPv4PrefixSet? SourceRanges { get; init; }

    /// <summary>Whether all flows of one client go to one backend.</summary>
    public bool HasClientAffinity { get; init; }

    public ulong HashOf(in Flow flow) => HasClientAffinity ? flow.HashOfClient() : flow.Hash();

    public bool Equals(BalancedMapping? other) => ReferenceEquals(this, other) ||
        (other is not null && Name == other.Name && IPv4 == other.IPv4 && HasClientAffinity == other.HasClientAffinity &&
            Equals(SourceRanges, other.SourceRanges) && Ports.SequenceEqual(other.Ports));

    public override int GetHashCode() => HashCode.Combine(Name, IPv4);
}
