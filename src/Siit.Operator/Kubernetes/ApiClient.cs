using System.Net;
using System.Net.Security;
using System.Text.Json;
using k8s;

namespace Siit.Operator.Kubernetes;

/// <summary>
/// Requests to the API server, as JSON. KubernetesClient supplies the configuration, credentials and TLS. Its typed calls are
/// not used: they build whole objects where we keep a few fields, and its watches hide their errors.
/// </summary>
internal sealed class ApiClient : IDisposable
{
    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(30);

    // The API server gives a list up after a minute.
    private static readonly TimeSpan ListTimeout = TimeSpan.FromSeconds(70);
    private static readonly JsonDocumentOptions Deep = new() { MaxDepth = Json.DeepestNesting };

    private readonly k8s.Kubernetes _client;
    private readonly string? _serverName;
    private readonly RequestPause _pause = new();
    private readonly RequestPause _urgentPause = new();

    /// <param name="handlers">They see each request before the network does.</param>
    public ApiClient(KubernetesClientConfiguration configuration, ClientProfile profile, params DelegatingHandler[] handlers)
    {
        Profile = profile;
        SocketsHttpHandler? handler = null;
        configuration.FirstMessageHandlerSetup = created => handler = created;
        _client = new(configuration, handlers);
        _serverName = configuration.TlsServerName;

        // A watch on a server that vanished would otherwise look healthy for minutes.
        handler!.KeepAlivePingDelay = TimeSpan.FromSeconds(15);
        handler.KeepAlivePingTimeout = TimeSpan.FromSeconds(15);
        handler.ConnectTimeout = TimeSpan.FromSeconds(10);

        // The library takes any certificate from the cluster's CA, a kubelet's included, whatever name is on it.
        if (!configuration.SkipTlsVerify && handler.SslOptions.RemoteCertificateValidationCallback is { } isTrusted)
        {
            handler.SslOptions.RemoteCertificateValidationCallback = (sender, certificate, chain, errors) =>
                !errors.HasFlag(SslPolicyErrors.RemoteCertificateNameMismatch) && isTrusted(sender, certificate, chain, errors);
        }
    }

    public ClientProfile Profile { get; }

    /// <summary>How much longer requests are held back because the server has answered with Retry-After.</summary>
    public TimeSpan Pause => _pause.Remaining;

    /// <summary>Without a file: the pod's service account, or outside a pod the usual kubeconfig.</summary>
    public static ApiClient Connect(string? kubeconfig, ClientProfile profile) => new(
        kubeconfig is not null ? KubernetesClientConfiguration.BuildConfigFromConfigFile(kubeconfig)
        : KubernetesClientConfiguration.IsInCluster() ? KubernetesClientConfiguration.InClusterConfig()
        : KubernetesClientConfiguration.BuildDefaultConfig(),
        profile);

    /// <exception cref="ApiException">For every failure but cancellation.</exception>
    public async Task<JsonDocument> SendAsync(ApiRequest request, CancellationToken cancellation)
    {
        JsonDocument? answer = null;
        async Task ReadAsync(Stream body, CancellationToken token) => answer = await JsonDocument.ParseAsync(body, Deep, token);

        await ExchangeAsync(request, RequestTimeout, ReadAsync, cancellation);
        return answer!;
    }

    /// <summary>Hands over each item of one page as it comes, and returns the page's metadata.</summary>
    /// <exception cref="ApiException">For every failure but cancellation.</exception>
    public async Task<JsonElement> ListAsync(string path, Action<JsonElement> take, CancellationToken cancellation)
    {
        JsonElement metadata = default;
        async Task ReadAsync(Stream body, CancellationToken token) => metadata = await new ListReader(take).ReadAsync(body, token);

        await ExchangeAsync(ApiRequest.Get(path), ListTimeout, ReadAsync, cancellation);
        return metadata;
    }

    /// <summary>Hands over each line of the answer as it comes, until the server ends it.</summary>
    /// <exception cref="ApiException">For every failure but cancellation.</exception>
    public Task StreamAsync(
        string path, TimeSpan timeout, Action opened, Action<JsonElement> take, CancellationToken cancellation) =>
        ExchangeAsync(ApiRequest.Get(path), timeout, async (body, token) =>
        {
            opened();
            using StreamReader reader = new(body);
            while (await reader.ReadLineAsync(token) is { } line)
            {
                using var item = JsonDocument.Parse(line, Deep);
                take(item.RootElement);
            }
        }, cancellation);

    public void Dispose() => _client.Dispose();

    private async Task ExchangeAsync(
        ApiRequest request, TimeSpan timeout, Func<Stream, CancellationToken, Task> read, CancellationToken cancellation)
    {
        var pause = request.IsUrgent ? _urgentPause : _pause;
        await pause.WaitAsync(cancellation);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(timeout);
        try
        {
            using var message = await ComposeAsync(request, deadline.Token);
            using var response =
                await _client.HttpClient.SendAsync(message, HttpCompletionOption.ResponseHeadersRead, deadline.Token);
            var asked = RequestPause.AskedBy(response);
            if (asked is not null)
                pause.Extend(asked.Value);
            if (!response.IsSuccessStatusCode)
                throw new ApiException(response.StatusCode, await CauseOfAsync(response, deadline.Token)) { IsBusy = asked is not null };
            await read(await response.Content.ReadAsStreamAsync(deadline.Token), deadline.Token);
        }
        catch (Exception e) when (e is HttpRequestException or IOException or JsonException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            var cause = deadline.IsCancellationRequested ? "no answer in time" : e.GetBaseException().Message;
            throw new ApiException(null, $"{_client.BaseUri.Authority}: {cause}", e);
        }
    }

    private async Task<HttpRequestMessage> ComposeAsync(ApiRequest request, CancellationToken cancellation)
    {
        HttpRequestMessage message = new(request.Method, $"{_client.BaseUri.AbsoluteUri.TrimEnd('/')}/{request.Path}")
        {
            Version = HttpVersion.Version20,
        };
        message.Headers.UserAgent.Add(new(Profile.UserAgent, typeof(ApiClient).Assembly.GetName().Version?.ToString(3)));
        if (!string.IsNullOrEmpty(_serverName))
            message.Headers.Host = _serverName;
        if (request.Body is not null)
        {
            message.Content = new ByteArrayContent(JsonSerializer.SerializeToUtf8Bytes(request.Body, Json.Options));
            message.Content.Headers.ContentType = new(request.MediaType);
        }

        if (_client.Credentials is { } credentials)
            await credentials.ProcessHttpRequestAsync(message, cancellation);
        return message;
    }

    private async Task<string> CauseOfAsync(HttpResponseMessage response, CancellationToken cancellation)
    {
        var body = await response.Content.ReadAsStringAsync(cancellation);
        var cause = body.StartsWith('{') ? JsonElement.Parse(body).Text("message") : body.Trim();
        return Profile.Sanitize(string.IsNullOrEmpty(cause) ? $"status {(int)response.StatusCode}" : cause);
    }
}
