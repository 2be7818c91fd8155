using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Relays;

/// <summary>Works out from the relays' reports, whose size is fixed, which of them have a given mapping.</summary>
internal sealed class TableProgress
{
    private readonly Relay[] _relays;
    private readonly long _completeEverywhere;
    private readonly bool _haveEveryFeature;

    public TableProgress(IEnumerable<RelayReport> reports, StoredTable table)
    {
        _relays = [.. reports.Select(report => new Relay(report, CompleteUpTo(report, table)))];
        _completeEverywhere = _relays.Select(relay => relay.CompleteUpTo).DefaultIfEmpty().Min();
        _haveEveryFeature = _relays.All(relay => RelayFeatures.OfThisRelease.All(relay.Report.Has));
    }

    /// <summary>How many relays have the mapping with this revision.</summary>
    /// <param name="feature">A feature without which a relay does not see the mapping, or null.</param>
    /// <param name="hasArrived">
    /// Whether all relays are known to have had this revision. No proof is then needed that its wave is whole, so deleting another
    /// mapping, which changes the digest, casts no doubt on this one.
    /// </param>
    public int CountWith(long revision, string? feature, bool hasArrived)
    {
        if (revision <= _completeEverywhere && (feature is null || _haveEveryFeature))
            return _relays.Length;

        var count = 0;
        foreach (var (report, completeUpTo) in _relays)
        {
            var hasRevision = revision <= (hasArrived ? report.Revision : completeUpTo) || revision == report.Revision;
            if (hasRevision && (feature is null || report.Has(feature)))
                count++;
        }

        return count;
    }

    /// <summary>A relay may have only a part of its latest wave, unless its digest shows that it has the whole table.</summary>
    private static long CompleteUpTo(RelayReport report, StoredTable table) =>
        table.IsRunBy(report, report.Generation) ? report.Revision : Revisions.StartOfWave(report.Revision) - 1;

    private readonly record struct Relay(RelayReport Report, long CompleteUpTo);
}
