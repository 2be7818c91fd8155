namespace Siit.Operator.Kubernetes;

/// <summary>A kind of object, and where the API server keeps it.</summary>
internal sealed record ResourceKind(string ApiVersion, string Kind, string Plural)
{
    public string GroupPath => ApiVersion.Contains('/') ? $"apis/{ApiVersion}" : $"api/{ApiVersion}";

    /// <summary>Without a namespace: a cluster-wide kind, or all namespaces.</summary>
    public string PathIn(string? @namespace) =>
        string.IsNullOrEmpty(@namespace) ? $"{GroupPath}/{Plural}" : $"{GroupPath}/namespaces/{@namespace}/{Plural}";

    public string PathOf(string @namespace, string name) => $"{PathIn(@namespace)}/{name}";

    public string PathOf(ObjectId id) => PathOf(id.Namespace, id.Name);
}

/// <param name="Namespace">Empty for a cluster-wide object.</param>
internal sealed record ObjectId(string Namespace, string Name, string Uid)
{
    public string Key { get; } = Namespace.Length == 0 ? Name : $"{Namespace}/{Name}";

    public override string ToString() => Key;
}

/// <summary>Has Kubernetes delete an object when its owner is gone.</summary>
internal sealed record OwnerReference(string ApiVersion, string Kind, string Name, string Uid, bool Controller)
{
    public static OwnerReference To(ResourceKind kind, ObjectId owner) =>
        new(kind.ApiVersion, kind.Kind, owner.Name, owner.Uid, true);
}
