using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;
using Siit.Operator.Hosting;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Tests.Kubernetes;

/// <param name="Target">The path and the query.</param>
/// <param name="Time">In the milliseconds of <see cref="Environment.TickCount64"/>.</param>
internal sealed record SeenRequest(HttpMethod Method, string Target, JsonNode? Body, long Time);

/// <summary>Answers a real <see cref="ApiClient"/> in place of the network, as no real API server can be made to at will.</summary>
internal sealed class ScriptedApi(Func<SeenRequest, HttpResponseMessage> answer) : DelegatingHandler
{
    private readonly ConcurrentQueue<SeenRequest> requests = [];

    public IReadOnlyList<SeenRequest> Requests => [.. requests];

    public static HttpResponseMessage Answer(int status, string body = "{}", string? retryAfter = null)
    {
        HttpResponseMessage response = new((HttpStatusCode)status) { Content = new StringContent(body) };
        if (retryAfter is not null)
            response.Headers.TryAddWithoutValidation("Retry-After", retryAfter);
        return response;
    }

    public ApiClient Connect() => new(new() { Host = "http://api.invalid" }, OperatorClient.Profile, this);

    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var body = request.Content is null ? null : JsonNode.Parse(await request.Content.ReadAsStringAsync(cancellationToken));
        SeenRequest seen = new(request.Method, request.RequestUri!.PathAndQuery, body, Environment.TickCount64);
        lock (requests)
        {
            requests.Enqueue(seen);
            return answer(seen);
        }
    }
}
