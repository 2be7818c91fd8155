using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Api.Manifests;
using Siit.Linux;

namespace Siit.Cli.Running;

/// <summary>Keeps something running on the last good version of its manifests.</summary>
internal sealed class ManifestFollower
{
    // The files are looked at on a hint, but not too often, as a log may share their folder. Some changes give no hint.
    private static readonly TimeSpan ShortestPause = TimeSpan.FromMilliseconds(100), LongestPause = TimeSpan.FromSeconds(5);

    // Half a file can be valid, and applying it would drop mappings. So files must be at rest for this long.
    private static readonly TimeSpan QuietTime = TimeSpan.FromMilliseconds(100);

    private static readonly TimeSpan LongestUnrest = TimeSpan.FromSeconds(2);

    private readonly ManifestSource _source;
    private readonly Func<ManifestSet, string?> _apply;
    private readonly ILogger _log;
    private readonly Counter.Child _succeeded;
    private readonly Counter.Child _failed;
    private readonly Gauge _stale;

    /// <param name="source">The files.</param>
    /// <param name="apply">Puts valid manifests to work, or changes nothing and returns why not.</param>
    /// <param name="registry">Takes the metrics about reloads.</param>
    /// <param name="log">Takes every error and warning.</param>
    public ManifestFollower(ManifestSource source, Func<ManifestSet, string?> apply, CollectorRegistry registry, ILogger log)
    {
        (_source, _apply, _log) = (source, apply, log);
        var metrics = Metrics.WithCustomRegistry(registry);
        var reloads = metrics.CreateCounter("siit_config_reloads_total", "Times that the manifests were read again.", "result");
        (_succeeded, _failed) = (reloads.WithLabels("success"), reloads.WithLabels("failure"));
        _stale = metrics.CreateGauge("siit_config_stale", "1 while the last good table runs in place of the manifests.");
    }

    /// <summary>Returns once asked to stop. False if not even the first version could be run.</summary>
    public bool Run(Signals signals)
    {
        if (LoadAtRest(quietTime: TimeSpan.Zero, signals.Stop) is not { } first)
            return true;

        if (!TryRun(first))
            return false;

        _stale.Set(0);
        while (true)
        {
            ReleaseMemory();
            WaitForChange(signals);
            if (LoadAtRest(QuietTime, signals.Stop) is not { } manifests)
                return true;

            var loaded = TryRun(manifests);
            if (!loaded)
                _log.LogError("Reload failed: the last good table keeps running");

            _stale.Set(loaded ? 0 : 1);
            (loaded ? _succeeded : _failed).Inc();
        }
    }

    /// <summary>Packets allocate nothing, so no collection would otherwise come to return what reading took.</summary>
    private static void ReleaseMemory()
    {
        // A collection pauses the workers, so it has to be worth it.
        const long WorthCollecting = 32 << 20;
        if (GC.GetGCMemoryInfo().TotalCommittedBytes > WorthCollecting)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }

    private void WaitForChange(Signals signals)
    {
        // Not disposed of: a watcher's thread may still give a hint after the watch has ended.
        AutoResetEvent hint = new(initialState: false);
        using FolderWatch watch = new(_source.Folders(), () => hint.Set());
        while (!signals.Stop.IsCancellationRequested && !_source.HasChanged())
        {
            if (signals.WaitForHangUp(ShortestPause) || signals.WaitForHangUp(LongestPause, hint))
                return;
        }
    }

    /// <summary>Null once asked to stop.</summary>
    private ManifestSet? LoadAtRest(TimeSpan quietTime, CancellationToken stop)
    {
        var start = Stopwatch.GetTimestamp();
        var warned = false;
        while (!stop.IsCancellationRequested)
        {
            var manifests = _source.Load();
            if (!stop.WaitHandle.WaitOne(quietTime) && !_source.HasChanged())
                return manifests;

            if (warned || Stopwatch.GetElapsedTime(start) < LongestUnrest)
                continue;

            warned = true;
            _stale.Set(1);
            _log.LogWarning("The manifests keep changing, and take effect once they rest for {Time} ms", QuietTime.TotalMilliseconds);
        }

        return null;
    }

    private bool TryRun(ManifestSet manifests)
    {
        foreach (var warning in manifests.Warnings)
            _log.LogWarning("{Warning}", warning);
        foreach (var error in manifests.Errors)
            _log.LogError("{Error}", error);
        if (!manifests.IsValid)
            return false;

        string? refusal;
        try
        {
            refusal = _apply(manifests);
        }
        catch (LinuxException failure)
        {
            refusal = failure.Message;
        }

        if (refusal is not null)
            _log.LogError("{Cause}", refusal);
        return refusal is null;
    }
}
