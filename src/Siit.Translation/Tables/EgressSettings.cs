using Siit.Translation.Addresses;

namespace Siit.Translation.Tables;

/// <summary>spec.egress, parsed and valid: who may call out to IPv4 without a mapping, and from which addresses.</summary>
internal sealed record EgressSettings
{
    public const int MostAddresses = 256, DefaultConnectionsPerSource = 4096;

    /// <summary>Networks that serve one site, and so hold hosts that nobody meant to open to every caller.</summary>
    public static IPv4PrefixSet PrivateNetworks { get; } = new(new[]
    {
        "10.0.0.0/8", "100.64.0.0/10", "169.254.0.0/16", "172.16.0.0/12", "192.0.0.0/24", "192.168.0.0/16", "240.0.0.0/4",
    }.Select(IPv4Prefix.Parse));

    public IReadOnlyList<IPv6Prefix> Sources { get; init; } = [];

    /// <summary>Empty if a cluster is to take them from the pools.</summary>
    public IReadOnlyList<IPv4Address> IPv4 { get; init; } = [];

    /// <summary>Whether the hosts themselves may call out.</summary>
    public bool AdmitsNodes { get; init; }

    /// <summary>The <see cref="PrivateNetworks"/> and own addresses of the host that may be called after all.</summary>
    public IPv4PrefixSet AllowedDestinations { get; init; } = IPv4PrefixSet.Empty;

    public int MostConnectionsPerSource { get; init; } = DefaultConnectionsPerSource;

    /// <summary>Null for the default, which depends on the address.</summary>
    public (ushort First, ushort Last)? Ports { get; init; }
}
