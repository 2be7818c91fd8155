using System.Net;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Agents.Lifecycle;

/// <summary>
/// Tells an upgrade or a restart from being switched off, since the signal is the same. Another agent will come if the
/// DaemonSet is still there and the settings that put this agent's pod on its node have not changed.
/// </summary>
internal sealed class RestartDetector(ApiClient api, AgentPod pod, string daemonSetName)
{
    private static readonly TimeSpan RequestDeadline = TimeSpan.FromSeconds(10);

    private SchedulingTerms? _termsAtStart;

    public async Task RunAsync(CancellationToken cancellation)
    {
        for (var failures = 1; ; failures++)
        {
            try
            {
                _termsAtStart = await ReadTermsAsync(cancellation);
                break;
            }
            catch (ApiException)
            {
                await Task.Delay(Backoff.After(failures, RequestDeadline), cancellation);
            }
        }

        await Task.Delay(Timeout.Infinite, cancellation);
    }

    public async Task<bool> IsRestartExpectedAsync()
    {
        using CancellationTokenSource deadline = new(RequestDeadline);
        try
        {
            return await ReadTermsAsync(deadline.Token) is { } terms && terms.IsAsGoodAs(_termsAtStart ?? terms);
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

    private async Task<SchedulingTerms?> ReadTermsAsync(CancellationToken cancellation)
    {
        var path = Kinds.DaemonSet.PathOf(pod.Id.Namespace, daemonSetName);
        using var daemonSet = await api.SendAsync(ApiRequest.Get(path) with { IsUrgent = true }, cancellation);
        using var node = await api.SendAsync(ApiRequest.Get(Kinds.Node.PathOf("", pod.Node)) with { IsUrgent = true }, cancellation);
        return SchedulingTerms.Of(daemonSet.RootElement, node.RootElement);
    }
}
