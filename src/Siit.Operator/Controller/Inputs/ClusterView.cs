using System.Net;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Inputs;

/// <summary>Everything that the controller watches.</summary>
internal sealed class ClusterView(InformerSet informers, ControllerOptions options, ResourceKind sliceKind)
{
    private readonly Store<PrefixResource> _prefixes = informers.Watch(new(Kinds.Prefix), PrefixResource.From);
    private readonly Store<DomainResource> _domains = informers.Watch(new(Kinds.Domain), DomainResource.From);
    private readonly Store<MappingResource> _mappings = informers.Watch(new(Kinds.Mapping), MappingResource.From);
    private readonly Store<BlockResource> _blocks = informers.Watch(new(Kinds.Block), BlockResource.From);
    private readonly Store<ReportResource> _reports = informers.Watch(new(Kinds.Report, options.Namespace), ReportResource.From);
    private readonly Store<NamespaceResource> _namespaces = informers.Watch(new(Kinds.Namespace), NamespaceResource.From);
    private readonly Store<NodeResource> _nodes = informers.Watch(new(Kinds.Node), NodeResource.From);
    private readonly Store<WatchedPod> _pods = informers.Watch(new(Kinds.Pod), WatchedPod.From);
    private readonly Store<ServiceResource> _services = informers.Watch(new(Kinds.Service), ServiceResource.From);
    private readonly Store<SliceResource> _slices = informers.Watch(new(sliceKind), SliceResource.From);

    private readonly Store<DaemonSetResource> _daemonSets =
        informers.Watch(new(Kinds.DaemonSet, options.Namespace), DaemonSetResource.From);

    private readonly Store<CallerList> _callerLists = informers.Watch(new(Kinds.ConfigMap, options.Namespace), CallerList.From);

    private readonly Store<ObjectId> _account =
        informers.Watch(new(Kinds.ServiceAccount, options.Namespace, options.AgentServiceAccount), Json.Id);

    /// <summary>Asks which version of EndpointSlice this cluster serves.</summary>
    public static async Task<ResourceKind> DiscoverSlicesAsync(ApiClient api, CancellationToken cancellation)
    {
        try
        {
            (await api.SendAsync(ApiRequest.Get(Kinds.EndpointSlice.GroupPath), cancellation)).Dispose();
            return Kinds.EndpointSlice;
        }
        catch (ApiException e) when (e.Status == HttpStatusCode.NotFound)
        {
            return Kinds.BetaEndpointSlice;
        }
    }

    public Snapshot Take(DateTimeOffset now) => new(options, now)
    {
        Prefixes = _prefixes.Items,
        Domains = _domains.Items,
        Mappings = _mappings.Items,
        Blocks = _blocks.Items,
        Reports = _reports.Items,
        Namespaces = _namespaces.Items,
        Nodes = _nodes.Items,
        Pods = [.. _pods.Items.Select(pod => pod.Running).OfType<PodResource>()],
        LeavingPods = [.. _pods.Items.Select(pod => pod.Leaving).OfType<LeavingPod>()],
        Services = _services.Items,
        Slices = _slices.Items,
        DaemonSets = _daemonSets.Items,
        CallerLists = _callerLists.Items,
        AgentAccount = _account.Items.SingleOrDefault(),
    };
}
