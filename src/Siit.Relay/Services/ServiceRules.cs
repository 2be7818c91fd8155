using Siit.Linux.Netfilter;
using Siit.Relay.Announcing;
using Siit.Relay.Nat;
using Siit.Translation.Tables;

namespace Siit.Relay.Services;

/// <summary>What a node must do, beside kube-proxy, with packets that its relay has translated to a cluster IP.</summary>
internal static class ServiceRules
{
    public const string NoEndpointCounter = "no_local_endpoint";

    // Of two NAT chains the first to translate wins. Ours choose an endpoint before kube-proxy, and masquerade after it.
    private const int BeforeKubeProxy = -120, AfterKubeProxy = 120;

    public static NftTable For(string device, TranslationSettings settings, IReadOnlyList<MappedService> services) =>
        new(NftFamily.IPv6, device,
        [
            new("local", NftHook.Prerouting, BeforeKubeProxy, [.. LocalPolicy(device, settings, services)]) { Type = NftChainType.Nat },
            new("cluster", NftHook.Postrouting, AfterKubeProxy, [.. ClusterPolicy(device, services)]) { Type = NftChainType.Nat },
            new("copies", NftHook.Forward, 0, [.. UnwantedCopies(device, services)]),
        ])
        {
            Counters = [NoEndpointCounter],
        };

    /// <summary>kube-proxy never applies Local to a cluster IP, so we choose the pod.</summary>
    private static IEnumerable<NftRule> LocalPolicy(
        string device, TranslationSettings settings, IReadOnlyList<MappedService> services)
    {
        NftRule To(MappedService service) => new NftRule().From(device).Destination(service.ClusterIP.ToIPAddress());

        foreach (var service in services.Where(service => service.IsServedHere))
        {
            foreach (var port in service.Endpoints.GroupBy(endpoint => (endpoint.Protocol, endpoint.Port)))
            {
                var left = port.Count();
                foreach (var (protocol, number, address, target) in port)
                    yield return To(service).DestinationPort(protocol, number).OneIn(left--)
                        .DestinationNat(address.ToIPAddress(), target);
            }
        }

        // A mapped pod calls through its own node's relay, whatever is announced. As in Kubernetes, it gets the policy Cluster.
        foreach (var pool in settings.Prefix is null ? [] : settings.IPv4Pools.AsEnumerable())
            yield return new NftRule().From(device).SourceIn(settings.Prefix!, pool).Accept();

        // Passing these on would show the pod a node's address, which it may trust more than it should the client.
        foreach (var service in services.Where(service => service is { IsLocal: true, IsServedHere: false }))
            yield return To(service).Count(NoEndpointCounter).Drop();
    }

    /// <summary>
    /// The reply has to come back to the node that holds the DNAT. Addressed to the client, it would take the relay nearest
    /// to the pod. kube-proxy masquerades only if it has been told the pods' range.
    /// </summary>
    private static IEnumerable<NftRule> ClusterPolicy(string device, IReadOnlyList<MappedService> services) => services
        .Where(service => !service.IsServedHere)
        .Select(service => new NftRule().From(device).OriginalDestination(service.ClusterIP.ToIPAddress()).Masquerade());

    /// <summary>A copied error that is still addressed to the cluster IP is about some other node's connection.</summary>
    private static IEnumerable<NftRule> UnwantedCopies(string device, IReadOnlyList<MappedService> services) =>
        services.Select(service =>
            new NftRule().From(Anycast.DeviceFor(device)).Destination(service.ClusterIP.ToIPAddress()).Drop());
}
