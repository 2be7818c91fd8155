using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

/// <summary>Services of our class, whose mappings the controller makes. Endpoint number N is 2001:db8:100::N.</summary>
public abstract class ServiceWorldTest : WorldTest
{
    protected const string Web = "shop/web", Api = "shop/api";
    protected const string Relay = "siit.dev/balancing: Relay", Proxy = "siit.dev/balancing: Proxy";
    protected const string Http = "{name: http, port: 80, targetPort: 8080}";
    protected const string Terminating = "ready: false, serving: true, terminating: true", NotReady = "ready: false";

    private readonly List<string> services = [];

    protected static string MappingOf(string service) => service.Replace("/", "/service-");

    protected static string AddressOf(int endpoint) => $"2001:db8:100::{endpoint}";

    protected static string Endpoint(int number, string conditions = "ready: true", string node = "node1") =>
        $"{{addresses: ['{AddressOf(number)}'], nodeName: {node}, conditions: {{{conditions}}}}}";

    protected string ClusterIPOf(string service)
    {
        if (!services.Contains(service))
            services.Add(service);
        return $"2001:db8:200::{services.IndexOf(service) + 1}";
    }

    protected void Service(string key, string annotations, string ports = Http, string spec = "") => World.Put(Kinds.Service, key, $$"""
        metadata: {annotations: { {{annotations}} } }
        spec: {type: LoadBalancer, loadBalancerClass: siit.dev/ipv4, selector: {app: web},
          clusterIP: "{{ClusterIPOf(key)}}", ports: [{{ports}}], {{spec}} }
        """);

    protected void Slice(string service, params string[] endpoints) => Slice(service, 1, "{name: http, port: 8080}", endpoints);

    protected void Slice(string service, int number, string ports, IEnumerable<string> endpoints, bool isWritten = false) =>
        World.Put(Kinds.EndpointSlice, $"{service}-{number}", $$"""
            metadata:
              labels:
                kubernetes.io/service-name: {{service.Split('/')[1]}}
                endpointslice.kubernetes.io/managed-by: {{(isWritten ? "someone" : "endpointslice-controller.k8s.io")}}
            addressType: IPv6
            ports: [{{ports}}]
            endpoints: [{{string.Join(", ", endpoints)}}]
            """);

    /// <summary>As in "TCP 80: 1:8080 Ready, 2:8080 NotReady; UDP 53: ". Null for a mapping without ports.</summary>
    protected string? PortsOf(string mapping) => Settled(mapping).At("status.ports") is null ? null : string.Join("; ",
        from port in Settled(mapping).Items("status.ports")
        let backends = port.Items("backends").Select(b => $"{b.Text("address")!.Split(':')[^1]}:{b.Text("port")} {b.Text("state")}")
        select $"{port.Text("protocol")} {port.Text("port")}: {string.Join(", ", backends)}");

    protected void AssertCondition(string mapping, string type, string reason, string message = "")
    {
        var condition = Settled(mapping).Condition(type);
        Assert.Equal(reason, condition.Text("reason"));
        Assert.Contains(message, condition.Text("message") ?? "");
    }

    protected string? IngressOf(string service, string field = "ip")
    {
        World.Settle();
        return World.Find(Kinds.Service, service).Text($"status.loadBalancer.ingress.0.{field}");
    }

    /// <summary>The warnings about the Service so far, from writes and from the plan, as "Reason: message".</summary>
    protected List<string> WarningsAbout(string service)
    {
        World.Settle();
        return
        [
            .. World.Notices.Concat(Controller.Plan.For(World.Snapshot()).Problems)
                .Where(notice => notice.IsWarning && notice.Kind == Kinds.Service && notice.About.Key == service)
                .Select(notice => $"{notice.Reason}: {notice.Message}"),
        ];
    }

    protected long RevisionOf(string mapping) => long.Parse(Settled(mapping).Text("status.revision")!);

    protected void AddNode() => World.Put(Kinds.Node, "node1",
        "{spec: {podCIDRs: ['2001:db8:100::/112']}, status: {addresses: [{address: '2001:db8:0:1::11'}]}}");
}
