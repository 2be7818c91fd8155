using System.Text.Json;
using Microsoft.Extensions.Logging;
using Siit.Operator.Resources;

namespace Siit.Operator.Agents.Edge.Chain;

/// <summary>
/// Keeps the plugin in the node's chain. Primary plugins rewrite their file, and some do so to keep others out.
/// </summary>
internal sealed class ChainKeeper(CniFiles files, ILogger log)
{
    private const int RevertsTolerated = 3;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(5), LongestPause = TimeSpan.FromMinutes(5);

    // A chain that lasts this long is no longer being fought over.
    private static readonly TimeSpan StableAfter = TimeSpan.FromSeconds(20);

    private bool _isPluginCurrent;
    private DateTimeOffset? _chainedAt;
    private DateTimeOffset _pausedUntil;
    private int _reverts;
    private volatile string? _fault = "the CNI plugin is not installed yet";

    /// <summary>Why pods may start before their relay, or null.</summary>
    public string? Fault => _fault;

    public async Task RunAsync(CancellationToken cancellation)
    {
        while (true)
        {
            Check(DateTimeOffset.UtcNow);
            await Task.Delay(PollInterval, cancellation);
        }
    }

    public void Check(DateTimeOffset now)
    {
        var fault = FaultAfterRepair(now);
        if (fault is not null && fault != _fault)
            log.LogWarning("Pods get their relays only after they start: {Cause}", fault);
        _fault = fault;
    }

    /// <summary>
    /// Restores the configuration. The plugin stays: CRI-O ends a pod by the list that it cached when the pod began, and with a
    /// plugin of that list missing, the pod would stay Terminating.
    /// </summary>
    public void Leave()
    {
        files.Unchain();
        log.LogInformation("Restored the CNI configuration");
    }

    private string? FaultAfterRepair(DateTimeOffset now)
    {
        string? name = null;
        try
        {
            if (files.Objection is { } objection)
            {
                // An earlier agent may have chained the plugin, when the node could still run it.
                files.Unchain();
                return $"{objection}. A restart of DaemonSet {AgentContract.EdgeDaemonSet} tries the plugin again";
            }

            var conflist = files.Primary;
            name = Path.GetFileName(conflist);
            if (!_isPluginCurrent || !files.HasPlugin)
                files.InstallPlugin();
            _isPluginCurrent = true;
            if (!files.IsChainedIn(conflist))
                Rechain(conflist, now);
            else if (now - _chainedAt >= StableAfter)
                _reverts = 0;
            return _reverts < RevertsTolerated ? null :
                $"something keeps taking the plugin out of {name}. With Cilium, set cni.exclusive to false";
        }
        catch (JsonException failure)
        {
            return $"{name} cannot be chained: {failure.Message}";
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return failure.Message;
        }
    }

    private void Rechain(string conflist, DateTimeOffset now)
    {
        if (_chainedAt is not null && ++_reverts >= RevertsTolerated)
        {
            var pause = FirstPause * Math.Pow(2, Math.Min(_reverts - RevertsTolerated, 10));
            _pausedUntil = now + (pause < LongestPause ? pause : LongestPause);
        }

        _chainedAt = null;
        if (now < _pausedUntil)
            return;

        files.Chain(conflist);
        _chainedAt = now;
        log.LogInformation("Added the plugin to {File}", Path.GetFileName(conflist));
    }
}
