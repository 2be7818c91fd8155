using System.Net;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Removal;

/// <summary>Tells a removal from a restart or an upgrade, and after a removal gives every resource its <see cref="LastStatus"/>.</summary>
/// <param name="deployment">The name of the controller's Deployment.</param>
internal sealed class Installation(ApiClient api, string @namespace, string deployment, ILogger log)
{
    private const int WritesAtOnce = 16;
    private const int MostRounds = 6;

    // A stopping controller has 30 seconds of grace, and the chart's Job a deadline of 60.
    private static readonly TimeSpan TimeToAsk = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan TimeOfController = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan TimeOfJob = TimeSpan.FromSeconds(40);

    /// <summary>For a controller that stops. An uninstall usually takes its rights first, and leaves the work to the chart's Job.</summary>
    public async Task MarkIfRemovedAsync()
    {
        using CancellationTokenSource deadline = new(TimeToAsk);
        try
        {
            var last = await IsDeletedAsync(Kinds.Namespace.PathOf("", @namespace), deadline.Token) ? LastStatus.Uninstalled
                : await IsControllerDeletedAsync(deadline.Token) ? LastStatus.NoController
                : null;
            deadline.CancelAfter(TimeOfController);
            if (last is not null)
                await MarkAsync(last, deadline.Token);
        }
        catch (Exception e) when (e is ApiException or OperationCanceledException)
        {
            log.LogInformation("Leaving the statuses as they are: {Cause}", e.Message);
        }
    }

    /// <summary>For the chart's Job. It ends in time whatever fails, since an uninstall waits for it.</summary>
    public async Task MarkUninstalledAsync(CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(TimeOfJob);
        try
        {
            for (var round = 1; round <= MostRounds; round++)
            {
                if (await IsNothingLeftToMarkAsync(deadline.Token))
                    return;
                await Task.Delay(Backoff.After(round, TimeOfJob), deadline.Token);
            }
        }
        catch (OperationCanceledException)
        {
            log.LogWarning("Out of time");
        }

        log.LogWarning("Some resources may still say that they are Ready");
    }

    private async Task<bool> IsNothingLeftToMarkAsync(CancellationToken cancellation)
    {
        try
        {
            // Whoever applies the output of `helm template` starts the Job beside a running controller.
            if (await IsControllerDeletedAsync(cancellation))
                return await MarkAsync(LastStatus.Uninstalled, cancellation) == 0;

            log.LogInformation("Leaving the statuses as they are: Deployment {Name} exists", deployment);
            return true;
        }
        catch (ApiException e)
        {
            log.LogWarning("Could not mark the resources: {Cause}", e.Message);
            return false;
        }
    }

    private Task<bool> IsControllerDeletedAsync(CancellationToken cancellation) =>
        IsDeletedAsync(Kinds.Deployment.PathOf(@namespace, deployment), cancellation);

    private async Task<bool> IsDeletedAsync(string path, CancellationToken cancellation)
    {
        try
        {
            using var found = await api.SendAsync(ApiRequest.Get(path), cancellation);
            return found.RootElement.IsTerminating();
        }
        catch (ApiException e) when (e.Status == HttpStatusCode.NotFound)
        {
            return true;
        }
    }

    /// <returns>How many resources needed a write.</returns>
    private async Task<int> MarkAsync(LastStatus last, CancellationToken cancellation)
    {
        List<ApiRequest> requests = [];
        foreach (var kind in (ResourceKind[])[Kinds.Prefix, Kinds.Domain, Kinds.Mapping])
            requests.AddRange(await RequestsForAsync(kind, last, cancellation));

        log.LogInformation("Marking {Count} resources as {Reason}", requests.Count, last.Reason);
        ParallelOptions options = new() { MaxDegreeOfParallelism = WritesAtOnce, CancellationToken = cancellation };
        await Parallel.ForEachAsync(requests, options, WriteAsync);
        return requests.Count;
    }

    private async Task<List<ApiRequest>> RequestsForAsync(ResourceKind kind, LastStatus last, CancellationToken cancellation)
    {
        List<ApiRequest> requests = [];
        void Take(JsonElement item)
        {
            if (last.RequestFor(kind, item, DateTimeOffset.UtcNow) is { } request)
                requests.Add(request);
        }

        try
        {
            await new WatchScope(kind).ListAsync(api, Take, cancellation);
        }
        catch (ApiException e) when (e.Status == HttpStatusCode.NotFound)
        {
            // The CRD has gone too.
        }

        return requests;
    }

    private async ValueTask WriteAsync(ApiRequest request, CancellationToken cancellation)
    {
        try
        {
            (await api.SendAsync(request, cancellation)).Dispose();
        }
        catch (ApiException e) when (e.Status is not (HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden))
        {
            log.LogWarning("Could not write {Path}: {Cause}", request.Path, e.Message);
        }
    }
}
