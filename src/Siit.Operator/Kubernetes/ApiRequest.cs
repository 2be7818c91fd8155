namespace Siit.Operator.Kubernetes;

internal sealed record ApiRequest(HttpMethod Method, string Path, object? Body = null, string MediaType = "application/json")
{
    /// <summary>An urgent request has a deadline, and so does not wait out a pause that the server asked of other requests.</summary>
    public bool IsUrgent { get; init; }

    public static ApiRequest Get(string path) => new(HttpMethod.Get, path);

    public static ApiRequest Create(ResourceKind kind, string @namespace, object item) =>
        new(HttpMethod.Post, kind.PathIn(@namespace), item);

    public static ApiRequest Delete(ResourceKind kind, ObjectId id) => new(HttpMethod.Delete, kind.PathOf(id),
        new { apiVersion = "v1", kind = "DeleteOptions", preconditions = new { uid = id.Uid } });

    /// <summary>
    /// Sets whole fields of this very object, never of a later one with its name. It names no resource version, so someone
    /// who keeps editing the object cannot keep the write out.
    /// </summary>
    public static ApiRequest Set(ResourceKind kind, ObjectId id, params (string Path, object Value)[] fields) =>
        Patch(kind.PathOf(id), [("test", "/metadata/uid", id.Uid), .. fields.Select(f => ("add", f.Path, f.Value))]);

    public static ApiRequest SetStatus(ResourceKind kind, ObjectId id, object status) =>
        Set(kind, id, ("/status", status)) with { Path = $"{kind.PathOf(id)}/status" };

    /// <summary>RFC 6902.</summary>
    public static ApiRequest Patch(string path, params (string Op, string Path, object Value)[] operations) => new(
        HttpMethod.Patch, path, operations.Select(o => new { o.Op, o.Path, o.Value }).ToList(), "application/json-patch+json");
}
