using Microsoft.Extensions.Logging.Abstractions;
using Prometheus;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using static Siit.Operator.Tests.Kubernetes.ScriptedApi;

namespace Siit.Operator.Tests.Kubernetes;

public sealed class RetryAfterTests
{
    private static readonly ApiRequest Get = ApiRequest.Get("api/v1/pods");

    [Theory]
    [InlineData(429, "7", 7)]
    [InlineData(503, "7", 7)]
    [InlineData(503, "Thu, 01 Jan 2026 00:00:09 GMT", 9)]
    [InlineData(429, null, 1)]
    [InlineData(429, "soon", 1)]
    [InlineData(429, "0", 1)]
    [InlineData(429, "86400", 60)]
    [InlineData(503, null, null)]
    [InlineData(500, "7", null)]
    public void A_busy_server_gets_the_pause_that_it_asks_for_within_bounds(int status, string? header, int? seconds)
    {
        using var response = Answer(status, retryAfter: header);
        response.Headers.Date = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

        Assert.Equal(seconds, (int?)RequestPause.AskedBy(response)?.TotalSeconds);
    }

    [Fact]
    public async Task Only_urgent_requests_go_out_during_a_pause()
    {
        var server = BusyOnce(at: 1, "60");
        using var api = server.Connect();
        using CancellationTokenSource stop = new();
        await Assert.ThrowsAsync<ApiException>(() => api.SendAsync(Get, default));

        var held = api.SendAsync(Get, stop.Token);
        (await api.SendAsync(Get with { IsUrgent = true }, default)).Dispose();
        await stop.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => held);
        Assert.Equal(2, server.Requests.Count);
    }

    [Fact]
    public async Task A_list_goes_on_with_the_same_page_after_the_pause()
    {
        var server = BusyOnce(at: 2, "1", request => request.Target.EndsWith("=two", StringComparison.Ordinal)
            ? """{"metadata": {"resourceVersion": "9"}, "items": [{}]}"""
            : """{"metadata": {"continue": "two"}, "items": [{}]}""");
        using var api = server.Connect();
        var items = 0;

        var version = await new WatchScope(Kinds.Pod).ListAsync(api, _ => items++, default);

        Assert.Equal(("9", 2, 3), (version, items, server.Requests.Count));
        Assert.True(server.Requests[2].Time - server.Requests[1].Time >= 1000);
    }

    // A refusal would take a mapping out of the table.
    [Theory]
    [InlineData(429)]
    [InlineData(503)]
    public async Task The_writer_stops_for_the_pause_and_takes_it_for_no_refusal(int status)
    {
        ScriptedApi server = new(_ => Answer(status, retryAfter: "60"));
        using var api = server.Connect();
        var metrics = Metrics.WithCustomRegistry(Metrics.NewCustomRegistry());
        var log = NullLogger.Instance;
        PlanWriter writer = new(
            api, new(api, new(), metrics, log), new(api, "test", log), metrics.CreateCounter("writes", "", "resource", "result"), log);
        List<Write> plan = [.. Enumerable.Range(0, 1000).Select(number => new Write(Kinds.Pod, $"{number}", () => Get))];

        await writer.WriteAsync(plan, Wait.Deadline, default);
        var sent = server.Requests.Count;
        var next = await writer.WriteAsync(plan, Wait.Deadline, default);

        Assert.InRange(sent, 1, 100);
        Assert.Equal(sent, server.Requests.Count);
        Assert.InRange(next!.Value.TotalSeconds, 10, 72);
        Assert.Empty(writer.Refusals);
    }

    [Fact]
    public async Task An_event_is_sent_again_after_the_pause_and_its_text_is_bounded()
    {
        var server = BusyOnce(at: 1, "1");
        using var api = server.Connect();
        using CancellationTokenSource stop = new();
        EventRecorder recorder = new(api, "test", NullLogger.Instance);
        recorder.Record(new(Kinds.Pod, new("shop", "web", "1"), IsWarning: true, "Reason", new('x', 100_000)));

        var running = Tasks.RunTogetherAsync(stop.Token, recorder.RunAsync);
        Wait.Until(() => server.Requests.Count == 2, "the second attempt");
        await stop.CancelAsync();
        await running;

        Assert.True(server.Requests[1].Time - server.Requests[0].Time >= 1000);
        Assert.InRange(server.Requests[1].Body.Text("message")!.Length, 1, 1024);
    }

    private static ScriptedApi BusyOnce(int at, string retryAfter, Func<SeenRequest, string>? body = null)
    {
        var count = 0;
        return new(request => ++count == at ? Answer(429, retryAfter: retryAfter) : Answer(200, body?.Invoke(request) ?? "{}"));
    }
}
