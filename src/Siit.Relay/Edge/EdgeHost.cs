using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Linux;
using Siit.Relay.Hosting;
using Siit.Relay.Telemetry;
using Siit.Relay.Workers;

namespace Siit.Relay.Edge;

/// <summary>The workers and metrics that a process's Edge Relays share, in however many network namespaces.</summary>
public sealed class EdgeHost : IDisposable
{
    private readonly RelayOptions _options;
    private readonly ILogger _log;
    private readonly WorkerPool _workers;
    private readonly ConcurrentDictionary<EdgeRelay, bool> _relays = [];

    public EdgeHost(RelayOptions options, CollectorRegistry registry, Func<bool> isReady, ILogger log)
    {
        (_options, _log) = (options, log);
        _workers = new(options.Workers);
        RelayMetrics.Register(registry, Snapshot, isReady);
    }

    /// <summary>Makes a relay, or takes over the one that an earlier process left.</summary>
    /// <param name="network">Must outlive the relay. Null is the process's own namespace.</param>
    /// <exception cref="IOException">It cannot be done.</exception>
    public EdgeRelay Start(EdgePlan plan, NetworkNamespace? network = null)
    {
        EdgeRelay Create() => new(plan, network, _options, _workers, stopped => _relays.TryRemove(stopped, out _), _log);

        var relay = network is null ? Create() : network.Run(Create);
        try
        {
            relay.Apply(plan);
        }
        catch (IOException)
        {
            // An adopted relay was carrying traffic, and goes on as it was.
            if (relay.WasAdopted)
                relay.Dispose();
            else
                relay.Remove();
            throw;
        }

        _relays[relay] = true;
        return relay;
    }

    public IReadOnlyList<RelaySnapshot> Snapshot() => [.. _relays.Keys.Select(relay => relay.Snapshot()).OfType<RelaySnapshot>()];

    /// <summary>Its relays must have stopped.</summary>
    public void Dispose() => _workers.Dispose();
}
