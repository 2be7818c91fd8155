using System.Diagnostics;
using System.Net;
using System.Text.Json;
using Microsoft.Extensions.Logging;

namespace Siit.Operator.Kubernetes;

/// <summary>
/// Runs work in one replica at a time, by a Lease. Unlike KubernetesClient's elector it rides out a failed renewal, stands
/// again after losing, and gives the lease up at shutdown so that the other replica need not wait.
/// </summary>
internal sealed class LeaderElection(ApiClient api, string @namespace, string name, string identity, ILogger log)
{
    private const int LeaseSeconds = 15;

    private static readonly ResourceKind Leases = new("coordination.k8s.io/v1", "Lease", "leases");
    private static readonly TimeSpan RetryPeriod = TimeSpan.FromSeconds(2);

    // Shorter than the lease, so that the work has stopped before anyone else may start it.
    private static readonly TimeSpan RenewDeadline = TimeSpan.FromSeconds(10);

    // Clocks differ between nodes, so a lease expires when we have seen it unchanged for its duration.
    private readonly Stopwatch _unchangedFor = new();
    private string? _seenVersion;

    public bool HasReachedServer { get; private set; }

    public async Task RunAsync(Func<CancellationToken, Task> lead, CancellationToken cancellation)
    {
        while (!cancellation.IsCancellationRequested)
        {
            using var term = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            term.CancelAfter(RenewDeadline);
            if (!await TryHoldAsync(identity, term.Token))
            {
                await Task.Delay(RetryPeriod, cancellation);
                continue;
            }

            log.LogInformation("Leading as {Identity}", identity);
            await Tasks.RunTogetherAsync(term.Token, lead, token => RenewAsync(term, token));
            log.LogInformation("No longer leading");
        }

        using CancellationTokenSource releaseDeadline = new(RetryPeriod);
        await TryHoldAsync("", releaseDeadline.Token);
    }

    private async Task RenewAsync(CancellationTokenSource term, CancellationToken cancellation)
    {
        while (true)
        {
            await Task.Delay(RetryPeriod, cancellation);
            var sinceAsked = Stopwatch.StartNew();
            if (await TryHoldAsync(identity, cancellation) && RenewDeadline - sinceAsked.Elapsed is { Ticks: > 0 } left)
                term.CancelAfter(left);
        }
    }

    /// <param name="holder">Our identity, or nothing to give the lease up.</param>
    private async Task<bool> TryHoldAsync(string holder, CancellationToken cancellation)
    {
        try
        {
            var lease = await ReadAsync(cancellation);
            HasReachedServer = true;
            if (lease.ResourceVersion() != _seenVersion)
                _unchangedFor.Restart();
            _seenVersion = lease.ResourceVersion();

            var current = lease.Text("spec", "holderIdentity") ?? "";
            var isFree = current.Length == 0 || _unchangedFor.Elapsed.TotalSeconds > lease.Number("spec", "leaseDurationSeconds");
            if (current != identity && !isFree)
                return false;

            (await api.SendAsync(Claim(lease, holder) with { IsUrgent = true }, cancellation)).Dispose();
            return true;
        }
        catch (Exception e) when (e is ApiException or OperationCanceledException)
        {
            if (e is ApiException { Status: not HttpStatusCode.Conflict })
                log.LogWarning("Could not hold the lease {Namespace}/{Name}: {Cause}", @namespace, name, e.Message);
            return false;
        }
    }

    private async Task<JsonElement> ReadAsync(CancellationToken cancellation)
    {
        try
        {
            var request = ApiRequest.Get(Leases.PathOf(@namespace, name)) with { IsUrgent = true };
            using var lease = await api.SendAsync(request, cancellation);
            return lease.RootElement.Clone();
        }
        catch (ApiException e) when (e.Status == HttpStatusCode.NotFound)
        {
            return default;
        }
    }

    private ApiRequest Claim(JsonElement lease, string holder)
    {
        var now = DateTime.UtcNow.ToString("yyyy-MM-ddTHH:mm:ss.ffffffZ");
        var isOurs = lease.Text("spec", "holderIdentity") == identity;
        var claimed = new
        {
            metadata = new { name, resourceVersion = lease.ResourceVersion() },
            spec = new
            {
                holderIdentity = holder,
                leaseDurationSeconds = LeaseSeconds,
                acquireTime = isOurs ? lease.Text("spec", "acquireTime") : now,
                renewTime = now,
                leaseTransitions = lease.Number("spec", "leaseTransitions") + (isOurs ? 0 : 1),
            },
        };
        return lease.ValueKind == JsonValueKind.Undefined
            ? ApiRequest.Create(Leases, @namespace, claimed)
            : new(HttpMethod.Put, Leases.PathOf(@namespace, name), claimed);
    }
}
