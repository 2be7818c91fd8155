using System.Text.Json;
using Siit.Api.Manifests;
using Siit.Api.Resources;
using Siit.Operator.Kubernetes;
using Siit.Relay.Edge.Pods;

namespace Siit.Operator.Resources;

/// <summary>An annotation, label or load balancer class under siit.dev/ that has no effect where it stands.</summary>
internal sealed record UnknownName(string Reason, string Message);

/// <summary>Finds the unknown names of an object, each with the nearest right one.</summary>
internal static class UnknownNames
{
    private const string Domain = $"{ApiGroup.Name}/";
    private const int MostPerObject = 3;

    private static readonly Place Annotation = new("annotation", ClusterReasons.UnknownAnnotation);
    private static readonly Place Label = new("label", ClusterReasons.UnknownLabel);
    private static readonly Place Class = new("loadBalancerClass", ClusterReasons.UnknownLoadBalancerClass);

    private static readonly Name[] UsersNames =
    [
        new(Kinds.Service, Annotation, WellKnown.IPv4Annotation),
        new(Kinds.Service, Annotation, WellKnown.PrefixAnnotation),
        new(Kinds.Service, Annotation, WellKnown.BalancingAnnotation),
        new(Kinds.Service, Class, WellKnown.LoadBalancerClass),
        new(Kinds.Pod, Annotation, PodAnnotations.EdgeRelay),
        new(Kinds.Pod, Annotation, PodAnnotations.Peers),
        new(Kinds.Pod, Annotation, PodAnnotations.Clat),
        new(Kinds.Namespace, Label, WellKnown.TrustedLabel),
        new(Kinds.Node, Annotation, WellKnown.RouterIdAnnotation),
        new(Kinds.Node, Annotation, WellKnown.NextHopAnnotation),
    ];

    // The controller writes these, so they are never suggested.
    private static readonly Name[] OwnNames =
    [
        new(Kinds.Pod, Label, WellKnown.InstanceLabel),
        new(Kinds.Pod, Label, WellKnown.SlotLabel),
        new(Kinds.Pod, Label, WellKnown.AppliedLabel),
    ];

    public static IEnumerable<string> Known => UsersNames.Concat(OwnNames).Select(name => name.Key);

    /// <summary>The first few, or null if there are none.</summary>
    public static ValueList<UnknownName>? In(JsonElement item, ResourceKind kind, string? loadBalancerClass = null)
    {
        var annotations = KeysOf(item.At("metadata", "annotations")).Select(key => new Name(kind, Annotation, key));
        var labels = KeysOf(item.At("metadata", "labels")).Select(key => new Name(kind, Label, key));
        Name[] classes = loadBalancerClass is not null && IsInOurDomain(loadBalancerClass) ? [new(kind, Class, loadBalancerClass)] : [];
        var unknown = classes.Concat(annotations).Concat(labels)
            .Where(name => !UsersNames.Contains(name) && !OwnNames.Contains(name))
            .Take(MostPerObject)
            .Select(name => new UnknownName(name.Place.Reason, $"the {name.Place.Noun} {name.Key} has no effect: {HintFor(name)}"))
            .ToList();
        return unknown.Count == 0 ? null : [.. unknown];
    }

    private static IEnumerable<string> KeysOf(JsonElement map) =>
        map.ValueKind == JsonValueKind.Object ? map.EnumerateObject().Select(entry => entry.Name).Where(IsInOurDomain) : [];

    // The API server allows capitals in the domain of an annotation.
    private static bool IsInOurDomain(string key) =>
        key.StartsWith(Domain, StringComparison.OrdinalIgnoreCase) || key.Contains($".{Domain}", StringComparison.OrdinalIgnoreCase);

    private static string HintFor(Name name)
    {
        var ofThisKind = UsersNames.Where(known => known.Kind == name.Kind).ToList();
        var inThisPlace = ofThisKind.FindAll(known => known.Place == name.Place);
        if (Closest(name, inThisPlace) is { } misspelt)
            return $"did you mean {misspelt.Key}?";
        if (Closest(name, UsersNames) is { } misplaced)
            return $"did you mean the {misplaced.Place.Noun} {misplaced.Key} on a {misplaced.Kind.Kind}?";

        var choices = (inThisPlace.Count > 0 ? inThisPlace : ofThisKind).ConvertAll(known => $"the {known.Place.Noun} {known.Key}");
        return choices.Count > 0
            ? $"a {name.Kind.Kind} takes {string.Join(", or ", choices)}"
            : $"the settings of this {name.Kind.Kind} belong in its spec";
    }

    /// <summary>Compares without the domain, which would make all names look alike.</summary>
    private static Name? Closest(Name name, IReadOnlyList<Name> choices)
    {
        var word = Spelling.Closest(name.Word, choices.Select(choice => choice.Word));
        return choices.FirstOrDefault(choice => choice.Word == word);
    }

    private sealed record Place(string Noun, string Reason);

    private sealed record Name(ResourceKind Kind, Place Place, string Key)
    {
        public string Word => Key[(Key.IndexOf('/') + 1)..];
    }
}
