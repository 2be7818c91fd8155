namespace Siit.Operator.Resources;

/// <summary>Labels, annotations and names that users write or select by.</summary>
internal static class WellKnown
{
    public const string NameLabel = "app.kubernetes.io/name";
    public const string ComponentLabel = "app.kubernetes.io/component";
    public const string ManagedByLabel = "app.kubernetes.io/managed-by";
    public const string InstanceLabel = "siit.dev/instance";
    public const string SlotLabel = "siit.dev/slot";
    public const string AppliedLabel = "siit.dev/applied";
    public const string TrustedLabel = "siit.dev/trusted";
    public const string ExcludedNodeLabel = "node.kubernetes.io/exclude-from-external-load-balancers";
    public const string ZoneLabel = "topology.kubernetes.io/zone";
    public const string IPv4Annotation = "siit.dev/ipv4";
    public const string PrefixAnnotation = "siit.dev/translation-prefix";
    public const string BalancingAnnotation = "siit.dev/balancing";
    public const string RouterIdAnnotation = "siit.dev/router-id";
    public const string NextHopAnnotation = "siit.dev/ipv4-next-hop";
    public const string SourceRangesAnnotation = "service.beta.kubernetes.io/load-balancer-source-ranges";
    public const string LoadBalancerClass = "siit.dev/ipv4";
    public const string Manager = "siit-operator";
}
