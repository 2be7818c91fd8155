using System.Net;

namespace Siit.Operator.Kubernetes;

/// <summary>A request that failed. Without a status code, the API server gave no answer.</summary>
internal sealed class ApiException(HttpStatusCode? status, string message, Exception? inner = null) : Exception(message, inner)
{
    public HttpStatusCode? Status => status;

    /// <summary>The server was too busy to look at the request. The client holds the next request back, as it was asked to.</summary>
    public bool IsBusy { get; init; }

    /// <summary>The request rested on a view that was already out of date, which the next watch event cures.</summary>
    public bool IsStale => status is HttpStatusCode.NotFound or HttpStatusCode.Conflict;
}
