using Prometheus;
using Siit.Relay.Announcing;

namespace Siit.Relay.Services;

public static class ServiceMetrics
{
    /// <summary>Publishes what the node's rules for one relay's Services have dropped.</summary>
    public static void Register(CollectorRegistry registry, Anycast anycast, string relayDevice)
    {
        var drops = Metrics.WithCustomRegistry(registry)
            .CreateCounter("siit_service_drops_total", "Translated packets to Services that the node dropped.", "reason")
            .WithLabels(ServiceRules.NoEndpointCounter);
        registry.AddBeforeCollectCallback(() => drops.IncTo(anycast.ReadCounter(relayDevice, ServiceRules.NoEndpointCounter)));
    }
}
