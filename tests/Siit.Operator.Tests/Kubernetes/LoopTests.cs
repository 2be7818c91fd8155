using Microsoft.Extensions.Logging;
using Siit.Operator.Hosting;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Tests.Kubernetes;

public sealed class LoopTests
{
    private static readonly DateTimeOffset Noon = new(2026, 1, 1, 12, 0, 0, TimeSpan.Zero);

    [Fact]
    public async Task Changes_during_a_pass_cause_another_and_so_does_a_wish_to_run_again()
    {
        WorkQueue queue = new();
        using CancellationTokenSource stop = new(TestKit.Wait.Deadline);
        var passes = 0;
        queue.Enqueue();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => queue.RunAsync(_ =>
        {
            if (++passes == 1)
                Parallel.For(0, 100, _ => queue.Enqueue());
            if (passes == 3)
                stop.Cancel();
            return Task.FromResult<TimeSpan?>(passes == 2 ? TimeSpan.Zero : null);
        }, stop.Token));

        Assert.Equal(3, passes);
    }

    [Fact]
    public Task A_loop_that_fails_ends_the_others_and_is_not_hidden() => Assert.ThrowsAsync<FormatException>(() =>
        Tasks.RunTogetherAsync(default, token => Task.Delay(Timeout.Infinite, token), _ => throw new FormatException()));

    [Theory]
    [InlineData(1, 100)]
    [InlineData(4, 800)]
    [InlineData(int.MaxValue, 5000)]
    public void Backoff_doubles_up_to_a_limit_with_jitter(int failures, int most)
    {
        var delays = Enumerable.Range(0, 50).Select(_ => Backoff.After(failures, TimeSpan.FromSeconds(5)).TotalMilliseconds).ToList();

        Assert.All(delays, delay => Assert.InRange(delay, most / 2, most));
        Assert.NotEqual(delays.Min(), delays.Max());
    }

    [Fact]
    public void PassClock_says_when_to_ask_again_and_starts_over_after_a_break()
    {
        PassClock? time = null;
        bool Ask(int second, string state) =>
            (time = new(Noon.AddSeconds(second), time?.StateStarts)).HasLasted("subject", state, TimeSpan.FromSeconds(10));

        Assert.False(Ask(0, "a") || Ask(4, "a"));
        Assert.Equal(TimeSpan.FromSeconds(6), time!.NextChange);
        Assert.True(Ask(10, "a"));
        Assert.False(Ask(11, "b") || Ask(12, "a"));
    }

    [Fact]
    public void A_time_of_transition_moves_only_with_the_status()
    {
        var first = new ValueList<Condition>().Next(1, Noon, ("Ready", ConditionState.False("One", "")));
        var second = first.Next(2, Noon.AddHours(1), ("Ready", ConditionState.False("Two", "")));
        var third = second.Next(2, Noon.AddHours(2), ("Ready", ConditionState.True("Three")));

        Assert.Equal([12, 12, 14], first.Concat(second).Concat(third).Select(condition => condition.LastTransitionTime.Hour));
    }

    [Fact]
    public void A_log_message_is_one_visible_line()
    {
        Lines lines = [];

        new PlainLogger(lines).LogWarning("Ignoring {Object}", "a\r\nfail: forged \u001b[2J");

        Assert.Equal([@"Ignoring a\u000d\u000afail: forged \u001b[2J"], lines);
    }

    [Theory]
    [InlineData("", false)]
    [InlineData("OTEL_EXPORTER_OTLP_ENDPOINT", true)]
    [InlineData("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", true)]
    [InlineData("OTEL_EXPORTER_OTLP_LOGS_ENDPOINT", false)]
    public void Traces_go_out_only_when_an_endpoint_is_named(string variable, bool isExported) =>
        Assert.Equal(isExported, Telemetry.IsExported("TRACES", name => name == variable ? "http://[::1]:4317" : null));

    private sealed class Lines : List<string>, ILogger
    {
        public IDisposable? BeginScope<TState>(TState state) where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
            Add(formatter(state, exception));
    }
}
