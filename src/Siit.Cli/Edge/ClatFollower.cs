using Microsoft.Extensions.Logging;
using Siit.Cli.Running;
using Siit.Relay.Edge;
using Siit.Translation.Addresses;

namespace Siit.Cli.Edge;

/// <summary>Keeps a CLAT in step with the NAT64's prefix and the host's address, either of which a network can change.</summary>
/// <param name="configured">Null to discover the prefix.</param>
/// <param name="address">Null to share one of the host's own.</param>
internal sealed class ClatFollower(EmbeddingPrefix? configured, IPv6Address? address, EdgeKeeper keeper, ILogger log)
{
    private readonly bool _discovers = configured is null;
    private readonly ClatAddress _shared = new();
    private EmbeddingPrefix? _prefix = configured;
    private long _discoverAt;

    /// <summary>
    /// Returns once asked to stop. False if it could not start, for any cause but a prefix yet to be discovered.
    /// </summary>
    public bool Run(Signals signals)
    {
        string? lastCause = null;
        for (var hasRun = false; !signals.Stop.IsCancellationRequested;)
        {
            var undiscovered = Discover();
            var refusal = _prefix is { } prefix ? keeper.Apply(() => PlanFor(prefix)) : null;
            if ((refusal ?? undiscovered) is { } cause && cause != lastCause)
                log.LogError("{Cause}", cause);
            if (refusal is not null && !hasRun)
                return false;

            (lastCause, hasRun) = (refusal ?? undiscovered, _prefix is not null);
            if (signals.WaitForHangUp(Clat.DiscoveryRetry))
                _discoverAt = 0;
        }

        return true;
    }

    /// <returns>Why there is no fresh answer, or null. The last prefix outlasts a resolver's outage.</returns>
    private string? Discover()
    {
        if (!_discovers || Environment.TickCount64 < _discoverAt)
            return null;

        try
        {
            _prefix = Clat.DiscoverPrefix(_prefix);
            _discoverAt = Environment.TickCount64 + (long)Clat.DiscoveryInterval.TotalMilliseconds;
            return null;
        }
        catch (EdgeException failure)
        {
            return failure.Message;
        }
    }

    private EdgePlan PlanFor(EmbeddingPrefix prefix) => Clat.Plan("clat", prefix, address ?? _shared.Choose(prefix));
}
