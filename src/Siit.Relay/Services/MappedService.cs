using Siit.Translation.Addresses;

namespace Siit.Relay.Services;

/// <summary>A mapping whose IPv6 address is a Kubernetes Service's cluster IP.</summary>
/// <param name="IsLocal">Whether its externalTrafficPolicy is Local.</param>
/// <param name="Endpoints">Under that policy, the ready ones on this node.</param>
public sealed record MappedService(IPv4Address IPv4, IPv6Address ClusterIP, bool IsLocal, IReadOnlyList<LocalEndpoint> Endpoints)
{
    public bool IsServedHere => IsLocal && Endpoints.Count > 0;

    /// <summary>Under that policy, the nodes that have endpoints. Only a relay that announces on layer 2 is told them.</summary>
    internal IReadOnlyList<string>? Nodes { get; init; }
}

/// <summary>One port of one pod.</summary>
/// <param name="Protocol">An IP protocol number.</param>
/// <param name="Port">The Service's port.</param>
public sealed record LocalEndpoint(byte Protocol, ushort Port, IPv6Address Address, ushort TargetPort);
