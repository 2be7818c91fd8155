using Siit.Operator.Resources;

namespace Siit.Operator.Agents.Lifecycle;

/// <summary>
/// Spaces out the reports of a table that keeps changing, since every relay of the cluster writes them. A change after a quiet
/// time is reported at once, and so is any change in a field that does not describe the table.
/// </summary>
internal sealed class ReportPace
{
    private static readonly TimeSpan Shortest = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(2);

    private TimeSpan _gap = Shortest;
    private TimeSpan _due;

    /// <returns>How long to hold the report back, or null to write it now.</returns>
    public TimeSpan? Hold(RelayReport report, RelayReport? written, TimeSpan now)
    {
        if (written is null || report with { Revision = written.Revision, Mappings = written.Mappings, Digest = written.Digest } != written)
            return null;
        if (now < _due)
            return _due - now;

        _gap = now > _due + _gap ? Shortest : _gap < Longest ? 2 * _gap : Longest;
        _due = now + _gap;
        return null;
    }
}
