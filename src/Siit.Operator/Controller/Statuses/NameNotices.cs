using Siit.Operator.Controller.Inputs;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Statuses;

/// <summary>The warnings about <see cref="UnknownNames"/>.</summary>
internal static class NameNotices
{
    public static IEnumerable<Notice> Of(Snapshot snapshot) =>
    [
        .. Of(Kinds.Prefix, snapshot.Prefixes, prefix => (prefix.Id, prefix.UnknownNames)),
        .. Of(Kinds.Domain, snapshot.Domains, domain => (domain.Id, domain.UnknownNames)),
        .. Of(Kinds.Node, snapshot.Nodes, node => (node.Id, node.UnknownNames)),
        .. Of(Kinds.Namespace, snapshot.Namespaces, space => (space.Id, space.UnknownNames)),
        .. Of(Kinds.Service, snapshot.Services, service => (service.Id, service.UnknownNames)),
        .. Of(Kinds.Mapping, snapshot.Mappings, mapping => (mapping.Id, mapping.UnknownNames)),
        .. Of(Kinds.Pod, snapshot.Pods, pod => (pod.Id, pod.UnknownNames)),
    ];

    private static IEnumerable<Notice> Of<T>(
        ResourceKind kind, IReadOnlyList<T> items, Func<T, (ObjectId Id, ValueList<UnknownName>? Names)> read) => items
        .Select(read)
        .Where(item => item.Names is not null)
        .SelectMany(item => item.Names!, (item, name) => new Notice(kind, item.Id, IsWarning: true, name.Reason, name.Message));
}
