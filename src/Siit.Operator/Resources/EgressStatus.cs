using System.Text.Json.Serialization;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Resources;

/// <summary>The controller's decision on a prefix's egress. <see cref="CallerList"/>s have the pods and the nodes.</summary>
/// <param name="Sources">The entries of spec.egress.sources that are admitted whole.</param>
internal sealed record EgressStatus(ValueList<OwnedAddress> Addresses, ValueList<string> Sources);

/// <param name="Node">That of the relay that owns the address.</param>
/// <param name="NodeAddress">Where other relays reach the owner. Null while the owner is gone.</param>
internal sealed record OwnedAddress([property: JsonPropertyName("ipv4")] string IPv4, string? Node = null, string? NodeAddress = null)
{
    /// <summary>Whether the controller took it from the pools. Null for false.</summary>
    public bool? Allocated { get; init; }

    /// <summary>Whether balanced mappings may come to share it. Null for false.</summary>
    public bool? Shareable { get; init; }
}

/// <summary>A relay's account of its egress.</summary>
/// <param name="Addresses">Those that it masquerades to.</param>
internal sealed record EgressReport(ValueList<string> Addresses)
{
    /// <summary>The owner that takes the calls of a relay that has no address.</summary>
    public string? HandedTo { get; init; }

    /// <summary>The addresses in spec.egress.ipv4 that the node holds itself, and that no other relay can therefore own.</summary>
    public ValueList<string>? Held { get; init; }

    /// <summary>Why its rules are not in place.</summary>
    public string? Message { get; init; }
}
