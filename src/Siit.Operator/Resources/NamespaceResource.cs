using System.Text.Json;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Resources;

internal sealed record NamespaceResource(string Name, Labels Labels)
{
    public ObjectId Id { get; init; } = new("", Name, "");

    public ValueList<UnknownName>? UnknownNames { get; init; }

    public static NamespaceResource From(JsonElement item)
    {
        var (name, labels) = (item.Id().Name, item.Labels());

        // Kubernetes adds this itself from 1.21 on.
        labels["kubernetes.io/metadata.name"] = name;
        return new(name, labels) { Id = item.Id(), UnknownNames = Resources.UnknownNames.In(item, Kinds.Namespace) };
    }
}
