using System.Text.Json;
using Microsoft.Extensions.Logging;

namespace Siit.Operator.Edge.Chain;

/// <summary>
/// Keeps the plugin in the node's chain. Primary plugins rewrite their file, and some do so to keep others out.
/// </summary>
internal sealed class ChainKeeper(CniFiles files, ILogger log)
{
    private const int RevertsTolerated = 3;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(5), LongestPause = TimeSpan.FromMinutes(5);

    // A chain that lasts this long is no longer being fought over.
    private static readonly TimeSpan Peace = TimeSpan.FromSeconds(20);

    // Time for the runtime to read the restored file, before the program that the old one names is gone.
    private static readonly TimeSpan TimeToReload = TimeSpan.FromSeconds(2);

    private bool _isPluginCurrent;
    private string? _unfit;
    private DateTimeOffset? _chainedAt;
    private DateTimeOffset _pausedUntil;
    private int _reverts;
    private volatile string? _trouble = "the CNI plugin is not installed yet";

    /// <summary>Why pods may start before their relay, or null.</summary>
    public string? Trouble => _trouble;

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
        var trouble = TroubleAfterRepair(now);
        if (trouble is not null && trouble != _trouble)
            log.LogWarning("Pods get their relays only after they start: {Cause}", trouble);
        _trouble = trouble;
    }

    /// <summary>Undoes the installation, in the reverse order.</summary>
    public async Task RemoveAsync()
    {
        files.Unchain();
        await Task.Delay(TimeToReload);
        files.RemovePlugin();
        log.LogInformation("Restored the CNI configuration and removed the plugin");
    }

    private string? TroubleAfterRepair(DateTimeOffset now)
    {
        string? name = null;
        try
        {
            var conflist = files.Primary;
            name = Path.GetFileName(conflist);
            if (_unfit is null && (!_isPluginCurrent || !files.HasPlugin))
                _unfit = files.InstallPlugin();
            if (_unfit is not null)
                return _unfit;

            _isPluginCurrent = true;
            if (!files.IsChainedIn(conflist))
                Rechain(conflist, now);
            else if (now - _chainedAt >= Peace)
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
