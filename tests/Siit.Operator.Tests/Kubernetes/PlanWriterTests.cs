using System.Collections.Concurrent;
using Microsoft.Extensions.Logging.Abstractions;
using Prometheus;
using Siit.Operator.Hosting;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.TestKit;

namespace Siit.Operator.Tests.Kubernetes;

public sealed class PlanWriterTests
{
    [Fact]
    public async Task A_wave_goes_side_by_side_and_the_next_waits_for_all_its_answers()
    {
        using HeldAnswers server = new();
        using ApiClient api = new(new() { Host = "http://api.invalid" }, OperatorClient.Profile, server);
        Write[] plan = [Unordered("free"), Ordered("a1", 1), Ordered("a2", 1), Ordered("b", 2), Ordered("c", null), Ordered("d", null)];
        string[][] expected = [["a1", "a2"], ["b"], ["c"], ["d"], ["free"]];

        var writing = WriterFor(api).WriteAsync(plan, Wait.Deadline, default);
        foreach (var together in expected)
        {
            Wait.Until(() => together.All(server.Open.ContainsKey), $"{string.Join(" and ", together)} to be open together");
            foreach (var name in together.Reverse())
                server.Answer(name);
        }
        await writing;

        Assert.Equal(["a1 a2"], server.Overlaps);
    }

    [Fact]
    public async Task At_most_sixteen_writes_are_open()
    {
        using HeldAnswers server = new();
        using ApiClient api = new(new() { Host = "http://api.invalid" }, OperatorClient.Profile, server);
        List<Write> plan = [.. Enumerable.Range(0, 40).Select(number => Ordered($"{number}", 1))];

        var writing = WriterFor(api).WriteAsync(plan, Wait.Deadline, default);
        for (var left = plan.Count; left > 0; left--)
        {
            Wait.Until(() => server.Open.Count >= Math.Min(left, 16), "the writer to fill its window");
            server.Answer(server.Open.Keys.First());
        }
        await writing;

        Assert.Equal(16, server.Overlaps.Max(names => names.Split(' ').Length));
    }

    private static Write Unordered(string name) => new(Kinds.Pod, name, () => ApiRequest.Get(name));

    private static Write Ordered(string name, long? wave) => Unordered(name) with { IsOrdered = true, Wave = wave };

    private static PlanWriter WriterFor(ApiClient api)
    {
        var metrics = Metrics.WithCustomRegistry(Metrics.NewCustomRegistry());
        var log = NullLogger.Instance;
        return new(api, new(api, new(), metrics, log), new(api, "test", log), metrics.CreateCounter("writes", "", "kind", "result"), log);
    }

    /// <summary>Keeps each request open until the test answers it.</summary>
    private sealed class HeldAnswers : DelegatingHandler
    {
        public ConcurrentDictionary<string, TaskCompletionSource<HttpResponseMessage>> Open { get; } = [];

        /// <summary>The names of the open requests, each time that one joined others.</summary>
        public List<string> Overlaps { get; } = [];

        public void Answer(string name)
        {
            Assert.True(Open.TryRemove(name, out var answer));
            answer.SetResult(ScriptedApi.Answer(200));
        }

        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            TaskCompletionSource<HttpResponseMessage> answer = new();
            var name = request.RequestUri!.AbsolutePath[1..];
            lock (Overlaps)
            {
                if (Open.Keys is { Count: > 0 } others)
                    Overlaps.Add(string.Join(' ', others.Append(name).Order()));
                Open[name] = answer;
            }
            return answer.Task;
        }
    }
}
