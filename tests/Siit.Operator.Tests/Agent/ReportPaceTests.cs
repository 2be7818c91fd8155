using Siit.Operator.Agents.Lifecycle;
using Siit.Operator.Resources;

namespace Siit.Operator.Tests.Agent;

public sealed class ReportPaceTests
{
    private static readonly RelayReport Written = new() { Ready = true, Revision = 1 };
    private static readonly RelayReport NewTable = Written with { Revision = 2, Mappings = 1, Digest = "other" };

    private readonly ReportPace pace = new();

    [Fact]
    public void A_table_that_keeps_changing_is_reported_every_two_seconds_and_after_a_rest_at_once()
    {
        var reported = Enumerable.Range(1000, 200).Select(tick => 50 * tick).Where(time => IsWritten(NewTable, time)).ToList();

        Assert.Equal([250, 500, 1000, 2000, 2000, 2000, 2000], reported.Zip(reported.Skip(1), (first, next) => next - first));
        Assert.True(IsWritten(NewTable, 70_000) && IsWritten(NewTable, 70_250));
    }

    [Fact]
    public void Other_news_is_never_held_back()
    {
        Assert.True(IsWritten(NewTable, 50_000));

        Assert.False(IsWritten(NewTable, 50_001));
        Assert.True(IsWritten(NewTable with { Ready = false }, 50_001));
    }

    private bool IsWritten(RelayReport report, int milliseconds) =>
        pace.Hold(report, Written, TimeSpan.FromMilliseconds(milliseconds)) is null;
}
