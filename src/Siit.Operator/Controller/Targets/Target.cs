using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Targets;

/// <summary>The present IPv6 side of a mapping, from its ipv6, podSelector, serviceRef or backends.</summary>
/// <param name="IPv6">Null while there is nothing to translate to, and for a balanced mapping.</param>
/// <param name="Unready">Why packets would not be answered, or null.</param>
/// <param name="Service">Set only for a Service under Proxy: agents install NAT rules and host routes for it.</param>
internal sealed record Target(IPv6Prefix? IPv6, ConditionState? Unready = null, string? Pod = null, ServiceTarget? Service = null)
{
    /// <summary>Describes a hand-written endpoint of the Service that belongs to a node or another namespace, or is null.</summary>
    public string? ForeignEndpoint { get; init; }

    /// <summary>Whether an address would be wasted, since nothing can be served until the Service or its balancing changes.</summary>
    public bool IsUnusable { get; init; }

    /// <summary>Whether spec.ipv6 is a Service's cluster IP, which only kube-proxy can lead anywhere.</summary>
    public bool IsClusterIP { get; init; }

    /// <summary>During a hand-over, the terminating pod that had the address.</summary>
    public PodResource? Previous { get; init; }

    /// <summary>Set for a balanced mapping.</summary>
    public BalancedTarget? Balanced { get; init; }

    /// <summary>Why the mapping is not balanced over all its ports and backends. Null if it does not ask to be balanced.</summary>
    public IReadOnlyList<ConditionState>? Shortfalls { get; init; }

    /// <summary>Null if every client is admitted.</summary>
    public AdmittedClients? Clients { get; init; }

    /// <summary>Warnings about the Service's own settings.</summary>
    public IReadOnlyList<Notice> Advice { get; init; } = [];

    public static Target Missing(string cause) => new(null, ConditionState.False(ClusterReasons.NoTarget, cause));

    public static ConditionState NotReady(string cause) => ConditionState.False(ClusterReasons.TargetNotReady, cause);

    /// <summary>This balanced target with fewer ports or backends, and the causes.</summary>
    public Target CutTo(IEnumerable<ServedPort> ports, IEnumerable<ConditionState> causes) => this with
    {
        Balanced = Balanced! with { Ports = [.. ports] },
        Shortfalls = [.. Shortfalls ?? [], .. causes],
    };
}

/// <param name="Ports">In the order of their protocols and numbers.</param>
internal sealed record BalancedTarget(ValueList<ServedPort> Ports, bool HasClientAffinity)
{
    /// <summary>Null for spec.backends.</summary>
    public ServiceResource? Service { get; init; }

    /// <summary>The addresses in slices that Kubernetes did not make from the Service's selector.</summary>
    public IReadOnlySet<IPv6Address>? WrittenEndpoints { get; init; }

    /// <summary>Whether the mapping waits outside the table for relays that can balance.</summary>
    public bool IsWithheld { get; init; }

    public bool IsWritten(IPv6Address backend) => Service is null || WrittenEndpoints?.Contains(backend) == true;
}

/// <param name="Ranges">Empty for nobody.</param>
/// <param name="Applied">The condition SourceRangesApplied.</param>
internal sealed record AdmittedClients(IPv4PrefixSet Ranges, ConditionState Applied)
{
    /// <summary>Whether the target goes into status.restrictedIPv6, where a relay that would ignore the ranges does not look.</summary>
    public bool IsRestricted { get; init; }
}
