using System.Text.Json;
using System.Text.Json.Serialization;
using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Operator.Kubernetes;
using Siit.Translation.Addresses;
using Siit.Translation.Wire;

namespace Siit.Operator.Resources;

/// <summary>An ExplicitAddressMapping. What depends on it alone is worked out here, once, and not in every pass.</summary>
/// <param name="Owner">The Service that the controller made it for.</param>
internal sealed record MappingResource(
    ObjectId Id, DateTimeOffset Created, long Generation, MappingSpec Spec, MappingResourceStatus Status, ObjectId? Owner = null)
{
    public Verdict<ValidMapping> Verdict { get; } = MappingRules.Judge(Spec);

    public IPv4Prefix? HeldIPv4 { get; } = IPv4Prefix.TryParse(Status.IPv4, out var ipv4, out _) ? ipv4 : null;

    public IPv6Prefix? HeldIPv6 { get; } = IPv6Prefix.TryParse(Status.TargetIPv6, out var ipv6, out _) ? ipv6 : null;

    public IPv6Prefix? HeldPrevious { get; } = IPv6Prefix.TryParse(Status.Previous?.IPv6, out var previous, out _) ? previous : null;

    public ValueList<ServedPort>? HeldPorts { get; } =
        Status.Ports is { } ports ? [.. ports.Select(ServedPort.From).OfType<ServedPort>()] : null;

    /// <summary>Null for every client.</summary>
    public IPv4PrefixSet? HeldSourceRanges { get; } = Status.SourceRanges is { } ranges ? new(ranges.IPv4Networks()) : null;

    /// <summary>Whether the mapping is balanced and in the table, and its spec has not been edited since.</summary>
    public bool IsBalancedAsWritten => HeldPorts is not null && Status.ObservedGeneration == Generation;

    /// <summary>Whether it has the label of a mapping made for a Service. A restore keeps labels, and drops owner references.</summary>
    public bool IsManaged { get; init; }

    public bool HoldsPort((IPProtocol, ushort) key) => HeldPorts?.Exists(port => port.Key == key) == true;

    public ValueList<UnknownName>? UnknownNames { get; init; }

    public static MappingResource From(JsonElement item)
    {
        var id = item.Id();
        var isManaged = item.Text("metadata", "labels", WellKnown.ManagedByLabel) == WellKnown.Manager;
        var owner = item.Items("metadata", "ownerReferences")
            .Where(o => isManaged && o.Text("kind") == Kinds.Service.Kind && o.IsTrue("controller"))
            .Select(o => new ObjectId(id.Namespace, o.Text("name") ?? "", o.Text("uid") ?? ""))
            .FirstOrDefault(service => KubernetesNames.FaultOfDnsLabel(service.Name) is null);
        var status = item.Read<MappingResourceStatus>("status") ?? new();
        return new(id, item.Created(), item.Generation(), SpecOf(item) ?? new(), status, owner)
        {
            IsManaged = isManaged,
            UnknownNames = Resources.UnknownNames.In(item, Kinds.Mapping),
        };
    }

    // Ignoring the whole object would leave its status in the relays' tables, with nobody judging it any more.
    private static MappingSpec? SpecOf(JsonElement item)
    {
        try
        {
            return item.Read<MappingSpec>("spec");
        }
        catch (JsonException)
        {
            return null;
        }
    }
}

/// <summary>The controller's decision on a mapping. Border Relays' agents read no other part of the mapping.</summary>
internal sealed record MappingResourceStatus
{
    public string? TranslationPrefix { get; init; }

    /// <summary>Held even while there is nothing to translate it to.</summary>
    [JsonPropertyName("ipv4")]
    public string? IPv4 { get; init; }

    /// <summary>Set only while the mapping is in the table.</summary>
    [JsonPropertyName("ipv6")]
    public string? IPv6 { get; init; }

    /// <summary>
    /// Takes the place of <see cref="IPv6"/> while some relay would ignore <see cref="SourceRanges"/>. Such a relay does not know this
    /// field, and so does not serve the mapping.
    /// </summary>
    [JsonPropertyName("restrictedIPv6")]
    public string? RestrictedIPv6 { get; init; }

    [JsonIgnore]
    public string? TargetIPv6 => IPv6 ?? RestrictedIPv6;

    /// <summary>True if spec.ipv6 is a Service's cluster IP, and otherwise null.</summary>
    public bool? ClusterIP { get; init; }

    public string? Pod { get; init; }

    /// <summary>Set during a hand-over.</summary>
    public PreviousPod? Previous { get; init; }

    /// <summary>Set, in place of <see cref="IPv6"/>, only while a balanced mapping is in the table.</summary>
    public ValueList<PortStatus>? Ports { get; init; }

    /// <summary>Null for every client, and empty for none.</summary>
    public ValueList<string>? SourceRanges { get; init; }

    /// <summary>"ClientIP", or null.</summary>
    public string? SessionAffinity { get; init; }

    /// <summary>Set only for a Service under Proxy.</summary>
    public ServiceTarget? Service { get; init; }

    /// <summary>
    /// Set only while the mapping is in the table. Revisions are written in rising waves, so one number and a digest in a relay's
    /// report say which of all the mappings it has.
    /// </summary>
    public long? Revision { get; init; }

    public string? Relays { get; init; }

    /// <summary>On layer 2, the node whose relay answers ARP for the address. Relays elect it themselves, and do not read this.</summary>
    public string? AnnouncedBy { get; init; }

    public long ObservedGeneration { get; init; }

    public ValueList<Condition> Conditions { get; init; } = [];
}

/// <param name="Endpoints">Under the policy Local, each node's ready endpoints, or else its terminating ones that still serve.</param>
internal sealed record ServiceTarget(string Name, string TrafficPolicy, ValueList<ServiceEndpoint>? Endpoints = null)
{
    public const string Cluster = nameof(Cluster);
    public const string Local = nameof(Local);

    [JsonIgnore]
    public bool IsLocal => TrafficPolicy == Local;

    public bool HasEndpointOn(string node) => Endpoints?.Exists(endpoint => endpoint.Node == node) == true;
}

/// <summary>One port of one pod behind a Service.</summary>
internal sealed record ServiceEndpoint(string Node, string Address, string Protocol, int Port, int TargetPort);

/// <summary>The terminating pod that had the address, and keeps its connections until it stops.</summary>
internal sealed record PreviousPod(string Pod, [property: JsonPropertyName("ipv6")] string IPv6);

/// <summary>One port of a balanced mapping.</summary>
/// <param name="Protocol">"TCP" or "UDP".</param>
internal sealed record PortStatus(string Protocol, int Port, ValueList<BackendStatus> Backends);

/// <param name="Port">The port that the backend listens on. A named targetPort can differ from pod to pod.</param>
/// <param name="State">The name of a <see cref="Translation.Balancing.BackendState"/>.</param>
internal sealed record BackendStatus(string Address, int Port, string State);
