using System.Net;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Agents.Lifecycle;

/// <summary>
/// Tells an upgrade or a restart from being switched off, since the signal is the same. Another agent will come if the
/// DaemonSet is still there and nothing has changed that put this one on its node.
/// </summary>
internal sealed class Succession(ApiClient api, AgentPod pod, string daemonSetName)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private Placement? _placementAtStart;

    public async Task RunAsync(CancellationToken cancellation)
    {
        for (var failures = 1; ; failures++)
        {
            try
            {
                _placementAtStart = await ReadPlacementAsync(cancellation);
                break;
            }
            catch (ApiException)
            {
                await Task.Delay(Backoff.After(failures, Patience), cancellation);
            }
        }

        await Task.Delay(Timeout.Infinite, cancellation);
    }

    public async Task<bool> IsExpectedAsync()
    {
        using CancellationTokenSource deadline = new(Patience);
        try
        {
            return await ReadPlacementAsync(deadline.Token) is { } placement && placement.IsAsGoodAs(_placementAtStart ?? placement);
        }
        catch (ApiException e)
            when (e.Status is HttpStatusCode.NotFound or HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden)
        {
            // An uninstall takes the agent's account and rights before its pod.
            return false;
        }
        catch (Exception e) when (e is ApiException or OperationCanceledException)
        {
            // With no API server nobody can have switched anything off: the node is shutting down.
            return true;
        }
    }

    private async Task<Placement?> ReadPlacementAsync(CancellationToken cancellation)
    {
        var path = Kinds.DaemonSet.PathOf(pod.Id.Namespace, daemonSetName);
        using var daemonSet = await api.SendAsync(ApiRequest.Get(path), cancellation);
        using var node = await api.SendAsync(ApiRequest.Get(Kinds.Node.PathOf("", pod.Node)), cancellation);
        return Placement.Of(daemonSet.RootElement, node.RootElement);
    }
}
