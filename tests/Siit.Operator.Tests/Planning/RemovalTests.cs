using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Siit.Operator.Controller.Removal;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Operator.Tests.Kubernetes;
using Siit.TestKit.Clusters;
using static Siit.Operator.Tests.Kubernetes.ScriptedApi;

namespace Siit.Operator.Tests.Planning;

/// <summary>Three relays serve the mapping shop/web, and shop/idle has no pod. The CRD of SixRdDomain is absent.</summary>
public sealed class RemovalTests : WorldTest
{
    private const string Web = "shop/web", Idle = "shop/idle";
    private const string Deleting = """{"metadata": {"deletionTimestamp": "2026-01-01T00:00:00Z"}}""";

    private static readonly (ResourceKind Kind, string Key)[] Resources =
        [(Kinds.Prefix, "default"), (Kinds.Mapping, Web), (Kinds.Mapping, Idle)];

    private string? deployment = "{}";
    private string ownNamespace = "{}";
    private Func<SeenRequest, bool> isForbidden = _ => false;

    public RemovalTests()
    {
        Mapping(Web, "ipv6: '2001:db8:9::1'");
        Mapping(Idle, "podSelector: {matchLabels: {app: absent}}");
        StartRelays(3);
        World.Wait(seconds: 10);
    }

    [Fact]
    public async Task After_an_uninstall_nothing_says_Ready_and_a_new_controller_carries_on()
    {
        var digest = AgentsTable().Digest;
        deployment = null;

        await RunAsync(installation => installation.MarkUninstalledAsync(default));

        Assert.Equal(["False Uninstalled 0/0", "False Uninstalled 0/0", "False NoTarget "], Summaries());
        var conditions = World.Find(Kinds.Prefix, "default").Items("status.conditions");
        Assert.Equal("Accepted", Assert.Single(conditions, condition => condition.Text("status") == "True").Text("type"));
        Assert.Equal(digest, AgentsTable().Digest);

        World.FailOver();
        AssertHolds(Web, "192.0.2.1", "2001:db8:9::1");
        Assert.Equal(["True RelaysReady 3/3", "True Programmed 3/3", "False NoTarget "], Summaries());
    }

    [Fact]
    public async Task Neither_a_restart_nor_a_Job_beside_the_controller_writes_anything()
    {
        var requests = await RunAsync(async installation =>
        {
            await installation.MarkIfRemovedAsync();
            await installation.MarkUninstalledAsync(default);
        });

        Assert.All(requests, request => Assert.Equal(HttpMethod.Get, request.Method));
        Assert.Equal("True Programmed 3/3", Summaries()[1]);
    }

    [Theory]
    [InlineData(null, "{}", "Unknown NoController unknown")]
    [InlineData(Deleting, "{}", "Unknown NoController unknown")]
    [InlineData("{}", Deleting, "False Uninstalled 0/0")]
    public async Task A_controller_that_is_deleted_says_so_and_the_Job_has_the_last_word(string? itsDeployment, string space, string said)
    {
        deployment = itsDeployment;
        ownNamespace = space;
        await RunAsync(installation => installation.MarkIfRemovedAsync());
        Assert.Equal([said, said], Summaries()[..2]);

        deployment = null;
        await RunAsync(installation => installation.MarkUninstalledAsync(default));
        await RunAsync(installation => installation.MarkIfRemovedAsync());
        Assert.Equal("False Uninstalled 0/0", Summaries()[1]);
    }

    [Fact]
    public async Task A_controller_without_its_rights_stops_at_once()
    {
        isForbidden = _ => true;

        Assert.Single(await RunAsync(installation => installation.MarkIfRemovedAsync()));
    }

    [Fact]
    public async Task The_Job_tries_again_until_its_rights_have_spread()
    {
        var refusals = 2;
        deployment = null;
        isForbidden = request => request.Method == HttpMethod.Patch && refusals-- > 0;

        await RunAsync(installation => installation.MarkUninstalledAsync(default));

        Assert.Equal(["False Uninstalled 0/0", "False Uninstalled 0/0"], Summaries()[..2]);
    }

    private List<string> Summaries() =>
    [
        .. Resources.Select(resource => World.Find(resource.Kind, resource.Key)!)
            .Select(item => $"{item.Condition("Ready").Text("status")} {Reason(item, "Ready")} {item.Text("status.relays")}"),
    ];

    private async Task<IReadOnlyList<SeenRequest>> RunAsync(Func<Installation, Task> action)
    {
        ScriptedApi server = new(Serve);
        using var api = server.Connect();
        await action(new(api, World.OwnNamespace, "siit-controller", NullLogger.Instance));
        return server.Requests;
    }

    private HttpResponseMessage Serve(SeenRequest request) => isForbidden(request) ? Answer(403) : request.Target.Split('?')[0] switch
    {
        "/api/v1/namespaces/siit-system" => Answer(200, ownNamespace),
        "/apis/apps/v1/namespaces/siit-system/deployments/siit-controller" => deployment is null ? Answer(404) : Answer(200, deployment),
        var path when request.Method == HttpMethod.Patch => Patch(path, request.Body!),
        var path => List(path),
    };

    private HttpResponseMessage List(string path)
    {
        var items = Resources.Where(resource => path == $"/{resource.Kind.PathIn(null)}")
            .Select(resource => World.Find(resource.Kind, resource.Key)!.ToJsonString()).ToList();
        return items.Count == 0 ? Answer(404) : Answer(200, $$"""{"metadata": {}, "items": [{{string.Join(',', items)}}]}""");
    }

    private HttpResponseMessage Patch(string path, JsonNode operations)
    {
        var (kind, key) = Resources
            .Single(each => path == $"/{each.Kind.PathOf(World.Find(each.Kind, each.Key)!.ToElement().Id())}/status");
        var item = World.Find(kind, key)!.DeepClone();
        foreach (var operation in operations.AsArray().Where(operation => operation.Text("op") == "add"))
            item["status"]![operation.Text("path")!["/status/".Length..]] = operation!["value"]!.DeepClone();
        World.Put(kind, key, item);
        return Answer(200);
    }
}
