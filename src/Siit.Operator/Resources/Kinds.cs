using Siit.Api.Resources;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Resources;

internal static class Kinds
{
    public static readonly ResourceKind Prefix = new(ApiGroup.ApiVersion, ApiGroup.TranslationPrefixKind, "translationprefixes");
    public static readonly ResourceKind Mapping = new(ApiGroup.ApiVersion, ApiGroup.MappingKind, "explicitaddressmappings");
    public static readonly ResourceKind Domain = new(ApiGroup.ApiVersion, ApiGroup.SixRdDomainKind, "sixrddomains");
    public static readonly ResourceKind Report = new(ApiGroup.ApiVersion, "RelayReport", "relayreports");
    public static readonly ResourceKind Block = new(ApiGroup.ApiVersion, ApiGroup.BlockKind, "addressblocks");
    public static readonly ResourceKind Namespace = new("v1", "Namespace", "namespaces");
    public static readonly ResourceKind Node = new("v1", "Node", "nodes");
    public static readonly ResourceKind Pod = new("v1", "Pod", "pods");
    public static readonly ResourceKind Service = new("v1", "Service", "services");
    public static readonly ResourceKind ServiceAccount = new("v1", "ServiceAccount", "serviceaccounts");
    public static readonly ResourceKind ConfigMap = new("v1", "ConfigMap", "configmaps");
    public static readonly ResourceKind Deployment = new("apps/v1", "Deployment", "deployments");
    public static readonly ResourceKind DaemonSet = new("apps/v1", "DaemonSet", "daemonsets");
    public static readonly ResourceKind EndpointSlice = new("discovery.k8s.io/v1", "EndpointSlice", "endpointslices");

    /// <summary>All that Kubernetes 1.20 serves.</summary>
    public static readonly ResourceKind BetaEndpointSlice = EndpointSlice with { ApiVersion = "discovery.k8s.io/v1beta1" };
}
