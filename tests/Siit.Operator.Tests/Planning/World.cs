using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Siit.Operator.Controller;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

/// <summary>
/// Objects and a clock for the controller's pure part. Each pass plans from them, and its writes are applied to them.
/// What an API server makes of those writes is for the cluster tests to show.
/// </summary>
internal sealed class World
{
    public const string OwnNamespace = "siit-system";

    private readonly Dictionary<string, JsonNode> objects = [];
    private readonly Dictionary<string, IFeed> feeds = [];
    private IReadOnlyDictionary<TimedState, DateTimeOffset>? stateStarts;
    private int version;

    public World() => Put(Kinds.ServiceAccount, $"{OwnNamespace}/siit-agent", "{}");

    private interface IFeed
    {
        void Put(JsonElement item);

        void Remove(JsonElement item);
    }

    public DateTimeOffset Now { get; set; } = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public ControllerOptions Options { get; set; } = new(OwnNamespace, "siit:1");

    /// <summary>Writes with these keys fail, with these messages.</summary>
    public Dictionary<string, string> Refusals { get; } = [];

    /// <summary>Every write so far.</summary>
    public List<Write> Written { get; } = [];

    public List<Notice> Notices { get; } = [];

    /// <summary>Creates an object, or replaces the top-level fields that are given. A new spec is a new generation.</summary>
    /// <param name="key">NAMESPACE/NAME, or NAME.</param>
    public void Put(ResourceKind kind, string key, string fields) => Put(kind, key, Yaml.Parse(fields));

    public void Put(ResourceKind kind, string key, JsonNode fields)
    {
        var item = Find(kind, key) ?? New(key);
        foreach (var (name, value) in fields.AsObject())
        {
            if (name == "metadata")
                value!.AsObject().ToList().ForEach(field => item[name]![field.Key] = field.Value?.DeepClone());
            else
                Set(item, name, value);
        }
        Store(kind, item);
    }

    public JsonNode? Find(ResourceKind kind, string key) =>
        objects.GetValueOrDefault(key.Split('/') is [var space, var name] ? kind.PathOf(space, name) : kind.PathOf("", key));

    public void Delete(ResourceKind kind, string key) => Remove(kind, Find(kind, key)!);

    /// <summary>As the controller or an agent would hold them. One kind has one projection.</summary>
    public IReadOnlyList<T> All<T>(ResourceKind kind, Func<JsonElement, T?> project) where T : class
    {
        if (!feeds.TryGetValue(kind.Plural, out var feed))
        {
            feed = feeds[kind.Plural] = new Feed<T>(new(project, () => { }, NullLogger.Instance));
            foreach (var item in objects.Where(stored => stored.Key.Split('/')[^2] == kind.Plural))
                feed.Put(item.Value.ToElement());
        }
        return ((Feed<T>)feed).Store.Items;
    }

    /// <summary>Forgets all that a leader knows and the objects do not say.</summary>
    public void FailOver() => stateStarts = null;

    public Snapshot Snapshot() => new(Options, Now)
    {
        StateStarts = stateStarts,
        Prefixes = All(Kinds.Prefix, PrefixResource.From),
        Domains = All(Kinds.Domain, DomainResource.From),
        Mappings = All(Kinds.Mapping, MappingResource.From),
        Blocks = All(Kinds.Block, BlockResource.From),
        Reports = All(Kinds.Report, ReportResource.From),
        Namespaces = All(Kinds.Namespace, NamespaceResource.From),
        Nodes = All(Kinds.Node, NodeResource.From),
        Pods = [.. All(Kinds.Pod, WatchedPod.From).Select(pod => pod.Running).OfType<PodResource>()],
        LeavingPods = [.. All(Kinds.Pod, WatchedPod.From).Select(pod => pod.Leaving).OfType<LeavingPod>()],
        Services = All(Kinds.Service, ServiceResource.From),
        Slices = All(Kinds.EndpointSlice, SliceResource.From),
        DaemonSets = All(Kinds.DaemonSet, DaemonSetResource.From),
        CallerLists = All(Kinds.ConfigMap, CallerList.From),
        AgentAccount = All(Kinds.ServiceAccount, Json.Id).SingleOrDefault(),
        Refusals = Refusals,
    };

    /// <summary>One pass. Returns its writes.</summary>
    /// <param name="most">How many of them there is time for.</param>
    public IReadOnlyList<Write> Pass(int most = int.MaxValue)
    {
        var snapshot = Snapshot();
        var plan = Plan.For(snapshot);
        stateStarts = plan.StateStarts;
        List<Write> writes =
        [
            .. Reconciler.WritesFor(snapshot, plan)
                .Where(write => !Refusals.ContainsKey(write.Key)).OrderByDescending(write => write.IsOrdered).Take(most),
        ];
        writes.ForEach(Apply);
        return writes;
    }

    /// <summary>Passes until nothing is left to write at this moment. Returns the writes.</summary>
    public IReadOnlyList<Write> Settle()
    {
        var before = Written.Count;
        for (var passes = 0; Pass().Count > 0; passes++)
            Assert.True(passes < 10, $"The writes never end: {Written[^1].Key}");
        return Written[before..];
    }

    /// <summary>Settles once a second for so long. Returns the writes.</summary>
    public IReadOnlyList<Write> Wait(int seconds)
    {
        var before = Written.Count;
        for (Settle(); seconds-- > 0; Settle())
            Now += TimeSpan.FromSeconds(1);
        return Written[before..];
    }

    private static void Set(JsonNode item, string field, JsonNode? value)
    {
        if (field == "spec" && !JsonNode.DeepEquals(item[field], value))
            item["metadata"]!["generation"] = long.Parse(item.Text("metadata.generation")!) + 1;
        item[field] = value?.DeepClone();
    }

    // Each object is a second younger than the last, though the clock stands still.
    private JsonObject New(string key) => new()
    {
        ["metadata"] = new JsonObject
        {
            ["namespace"] = key.Contains('/') ? key.Split('/')[0] : null,
            ["name"] = key.Split('/')[^1],
            ["uid"] = $"uid-{++version}",
            ["generation"] = 0,
            ["creationTimestamp"] = DateTimeOffset.UnixEpoch.AddSeconds(version).ToString("O"),
        },
    };

    private void Store(ResourceKind kind, JsonNode item)
    {
        item["metadata"]!["resourceVersion"] = $"{++version}";
        var element = item.ToElement();
        objects[kind.PathOf(element.Id())] = item;
        feeds.GetValueOrDefault(kind.Plural)?.Put(element);
    }

    private void Remove(ResourceKind kind, JsonNode item)
    {
        objects.Remove(kind.PathOf(item.ToElement().Id()));
        feeds.GetValueOrDefault(kind.Plural)?.Remove(item.ToElement());
    }

    private void Apply(Write write)
    {
        var request = write.Request();
        var body = JsonSerializer.SerializeToNode(request.Body, Json.Options)!;
        if (request.Method == HttpMethod.Post)
        {
            var space = request.Path.Contains("/namespaces/") ? $"{request.Path.Split('/')[^2]}/" : "";
            Put(write.Kind, $"{space}{body.Text("metadata.name")}", body);
        }
        else if (request.Method == HttpMethod.Delete)
        {
            Remove(write.Kind, objects[request.Path]);
        }
        else
        {
            var item = objects.GetValueOrDefault(request.Path) ?? objects[request.Path[..^"/status".Length]];
            foreach (var operation in body.AsArray().Where(operation => operation.Text("op") == "add"))
            {
                var path = operation.Text("path")!.Split('/')[1..];
                Set(path[..^1].Aggregate(item, (parent, step) => parent[step] ??= new JsonObject()), path[^1], operation!["value"]);
            }
            Store(write.Kind, item);
        }

        Notices.AddRange(write.Notices);
        Written.Add(write);
    }

    private sealed record Feed<T>(Store<T> Store) : IFeed where T : class
    {
        public void Put(JsonElement item) => Store.Put(item);

        public void Remove(JsonElement item) => Store.Remove(item);
    }
}
