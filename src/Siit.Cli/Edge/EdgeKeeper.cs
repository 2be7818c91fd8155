using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Relay.Edge;
using Siit.Relay.Hosting;

namespace Siit.Cli.Edge;

/// <summary>This namespace's one Edge Relay: started by the first plan, changed by later ones, and repaired in between.</summary>
internal sealed class EdgeKeeper : IDisposable
{
    // Addresses, MTUs, rules and the firewall all matter, and a look at them costs less than following their notifications.
    private static readonly TimeSpan RepairInterval = TimeSpan.FromSeconds(2);

    private readonly ILogger _log;
    private readonly Timer _timer;
    private readonly Lock _gate = new();
    private volatile EdgeRelay? _relay;

    public EdgeKeeper(RelayOptions options, CollectorRegistry registry, ILogger log)
    {
        _log = log;
        Host = new(options, registry, () => IsReady, log);
        _timer = new(_ => Repair(), null, RepairInterval, RepairInterval);
    }

    public EdgeHost Host { get; }

    public bool IsReady => _relay?.IsReady == true;

    public string? WhyNotReady => _relay?.Failure;

    /// <returns>Why nothing has changed, or null.</returns>
    public string? Apply(Func<EdgePlan> planner)
    {
        lock (_gate)
        {
            try
            {
                var (plan, before) = (planner(), _relay?.Plan);
                if (_relay is null)
                    _relay = Host.Start(plan);
                else
                    _relay.Apply(plan);

                foreach (var mapping in before?.IsLike(plan) == true ? [] : plan.Own)
                    _log.LogInformation("{IPv4} is {IPv6}, toward {Outside}", mapping.IPv4, mapping.IPv6, plan.Outside);
                return null;
            }
            catch (IOException failure)
            {
                return failure.Message;
            }
        }
    }

    /// <summary>Makes the coming stop an upgrade: the device and its addresses stay for the next process.</summary>
    public void LeaveForwarding() => _relay?.Dispose();

    public void Dispose()
    {
        _timer.Dispose();
        _relay?.Remove();
        Host.Dispose();
    }

    private void Repair()
    {
        lock (_gate)
        {
            var wasReady = IsReady;
            if (_relay is { } relay && Apply(() => relay.Plan) is { } cause && wasReady)
                _log.LogError("Not ready until this is put right: {Cause}", cause);
        }
    }
}
