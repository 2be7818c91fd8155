using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Tests.Events;

public sealed class StandingWarningTests
{
    private readonly List<Notice> told = [];
    private readonly StandingWarnings warnings;
    private DateTimeOffset now = DateTimeOffset.UnixEpoch;
    private bool hasRoom = true;

    public StandingWarningTests() => warnings = new(notice =>
    {
        if (hasRoom)
            told.Add(notice);
        return hasRoom;
    });

    [Fact]
    public void A_warning_is_told_once_when_there_is_room_and_again_only_after_it_has_ended()
    {
        Notice[] standing = [Warning("shop", 1)];
        hasRoom = false;
        Assert.NotNull(warnings.Tell(standing, now));

        hasRoom = true;
        Assert.Null(warnings.Tell(standing, now));
        warnings.Tell(standing, now.AddMinutes(5));
        Assert.Single(told);

        warnings.Tell([], now.AddMinutes(6));
        warnings.Tell(standing, now.AddMinutes(7));
        Assert.Equal(2, told.Count);
    }

    [Fact]
    public void A_namespace_with_many_warnings_gets_them_slowly_and_delays_no_other()
    {
        Notice[] standing = [.. Enumerable.Range(0, 100).Select(number => Warning("noisy", number)), Warning("shop", 1)];

        var wait = warnings.Tell(standing, now);
        Assert.Equal((StandingWarnings.Burst + 1, "shop"), (told.Count, told[^1].About.Namespace));

        while (wait is not null)
            wait = warnings.Tell(standing, now += wait.Value);
        Assert.Equal(standing.Length, told.Count);
        Assert.Equal((100 - StandingWarnings.Burst) * StandingWarnings.Spacing, now - DateTimeOffset.UnixEpoch);
    }

    [Fact]
    public void Text_that_keeps_changing_earns_no_more_events()
    {
        foreach (var number in Enumerable.Range(0, 1000))
            warnings.Tell([Warning("noisy", number)], now);

        Assert.Equal(StandingWarnings.Burst, told.Count);
    }

    private static Notice Warning(string @namespace, int number) => new(Kinds.Pod, new(@namespace, "web", "1"), true, "Odd", $"{number}");
}
