using Siit.Operator.Controller.Targets;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

/// <summary>What the namespace "rogue" cannot do with backends.</summary>
public sealed class BackendTenancyTests : ServiceWorldTest
{
    private const string Rogue = "rogue/s", Port = "{name: http, port: 8080}", Outside = "2001:db8:9::1";

    [Theory]
    [InlineData("2001:db8:100::1", "a pod in another namespace")]
    [InlineData("2001:db8:100::2", "a pod in another namespace")]
    [InlineData("2001:db8:100::3", "a node gives to pods")]
    [InlineData("2001:db8:0:1::11", "a node")]
    public void A_backend_that_is_or_will_be_another_s_takes_trust(string address, string cause)
    {
        AddNode();
        Pod("shop/running", AddressOf(1));
        Pod("shop/leaving", AddressOf(2));
        StartDeleting("shop/leaving", graceSeconds: 30);
        Mapping("rogue/m", $"backends: ['{address}'], ports: [{{port: 80}}]");
        Service(Rogue, Relay);
        Slice(Rogue, 1, Port, [$"{{addresses: ['{address}'], conditions: {{ready: false}}}}"], isWritten: true);

        AssertRefused("rogue/m", "ForeignAddress", cause);
        AssertCondition(MappingOf(Rogue), "Balanced", "ForeignAddress", cause);
        Assert.DoesNotContain("8080", PortsOf(MappingOf(Rogue)) ?? "");

        Namespace("rogue", "siit.dev/trusted: 'true'");
        AssertCondition("rogue/m", "Balanced", "AllBackends");
        AssertCondition(MappingOf(Rogue), "Balanced", "AllBackends");
    }

    [Fact]
    public void Selected_pods_on_the_host_s_network_take_trust()
    {
        AddNode();
        Service(Rogue, Relay);
        Slice(Rogue, "{addresses: ['2001:db8:0:1::11']}");
        Assert.Equal("TCP 80: ", PortsOf(MappingOf(Rogue)));
        AssertCondition(MappingOf(Rogue), "Balanced", "ForeignAddress", "siit.dev/trusted=true");

        Namespace("rogue", "siit.dev/trusted: 'true'");

        Assert.Equal("TCP 80: 11:8080 Ready", PortsOf(MappingOf(Rogue)));
    }

    [Fact]
    public void A_listed_pod_that_goes_is_left_out_and_the_others_serve_on()
    {
        AddNode();
        Pod("shop/one", AddressOf(1));
        Pod("shop/two", AddressOf(2));
        Mapping("shop/m", $"backends: ['{AddressOf(1)}', '{AddressOf(2)}'], ports: [{{port: 80}}]");
        World.Settle();

        World.Delete(Kinds.Pod, "shop/one");

        Assert.Equal("TCP 80: 2:80 Ready", PortsOf("shop/m"));
        AssertCondition("shop/m", "Balanced", "ForeignAddress");
    }

    [Fact]
    public void The_heir_of_a_backend_s_address_costs_only_that_backend_until_the_spec_is_edited()
    {
        var backends = $"backends: ['{AddressOf(1)}', '{AddressOf(2)}']";
        Mapping("shop/m", $"{backends}, ports: [{{port: 80}}]");
        Service(Web, Relay);
        Slice(Web, 1, Port, [Endpoint(1), Endpoint(2)], isWritten: true);
        World.Settle();

        Pod("rogue/heir", AddressOf(1));

        Assert.Equal(("TCP 80: 2:80 Ready", "TCP 80: 2:8080 Ready"), (PortsOf("shop/m"), PortsOf(MappingOf(Web))));
        AssertCondition("shop/m", "Balanced", "ForeignAddress", "a pod in another namespace");
        AssertCondition(MappingOf(Web), "Balanced", "ForeignAddress", "a pod in another namespace");

        Mapping("shop/m", $"{backends}, ports: [{{port: 81}}]");
        Mapping("shop/new", $"{backends}, ports: [{{port: 82}}]");
        AssertRefused("shop/m", "ForeignAddress");
        AssertRefused("shop/new", "ForeignAddress");
    }

    [Fact]
    public void A_mapping_that_outlasts_the_heir_costs_only_that_backend()
    {
        Mapping("shop/m", $"backends: ['{AddressOf(1)}', '{AddressOf(2)}'], ports: [{{port: 80}}]");
        World.Settle();
        Pod("rogue/heir", AddressOf(1));
        Mapping("rogue/m", $"ipv6: '{AddressOf(1)}'");
        World.Settle();

        World.Delete(Kinds.Pod, "rogue/heir");

        Assert.Equal("TCP 80: 2:80 Ready", PortsOf("shop/m"));
        AssertCondition("shop/m", "Balanced", "Conflict", "rogue/m");
    }

    [Theory]
    [InlineData("backends: ['2001:db8:100::1'], ports: [{port: 8080}]")]
    [InlineData("ipv6: '2001:db8:100::1'")]
    [InlineData("serviceRef: {name: s}")]
    public void A_first_claim_gives_way_in_the_pass_that_sees_the_pod(string spec)
    {
        World.Put(Kinds.Service, Rogue, $"{{metadata: {{annotations: {{{Relay}}}}}, spec: {{selector: {{a: b}}, ports: [{Http}]}}}}");
        Slice(Rogue, Endpoint(1));
        Mapping("rogue/m", spec);
        Service(Web, Relay);
        Assert.Contains(AddressOf(1), Settled("rogue/m")["status"]!.ToJsonString());

        Pod("shop/web", AddressOf(1));
        Slice(Web, Endpoint(1));
        World.Pass();

        Assert.DoesNotContain(World.Settle(), write => write.IsOrdered);
        Assert.Equal("TCP 80: 1:8080 Ready", PortsOf(MappingOf(Web)));
        Assert.Null(Settled("rogue/m").Text("status.ipv6"));
        Assert.DoesNotContain("8080", PortsOf("rogue/m") ?? "");
    }

    [Theory]
    [InlineData($"backends: ['{Outside}'], ports: [{{port: 8080}}]")]
    [InlineData($"ipv6: '{Outside}'")]
    [InlineData("ipv6: '2001:db8:9::/120'")]
    public void An_older_mapping_cannot_take_a_backend_outside_the_cluster(string spec)
    {
        Mapping("rogue/m", "ipv6: '2001:db8:8::1'");
        Service(Rogue, Relay);
        Service(Web, Relay);
        Slice(Web, 1, Port, [$"{{addresses: ['{Outside}']}}"], isWritten: true);
        World.Settle();

        Mapping("rogue/m", spec);
        Slice(Rogue, 1, Port, [$"{{addresses: ['{Outside}']}}"], isWritten: true);

        AssertRefused("rogue/m", "Conflict", MappingOf(Web));
        Assert.Equal(("TCP 80: ", "TCP 80: 1:8080 Ready"), (PortsOf(MappingOf(Rogue)), PortsOf(MappingOf(Web))));
    }

    [Fact]
    public void A_backend_may_lie_inside_a_mapping_of_its_own_namespace_only()
    {
        Mapping("shop/whole", $"ipv6: '{Outside}'");
        Mapping("shop/m", $"backends: ['{Outside}'], ports: [{{port: 80}}]");
        Mapping("rogue/m", $"backends: ['{Outside}'], ports: [{{port: 81}}]");
        Service(Rogue, Relay);
        Slice(Rogue, 1, Port, [$"{{addresses: ['{Outside}']}}"], isWritten: true);

        AssertCondition("shop/m", "Balanced", "AllBackends");
        AssertRefused("rogue/m", "Conflict", "shop/whole");
        AssertCondition(MappingOf(Rogue), "Balanced", "Conflict", "shop/whole");
    }

    [Fact]
    public void Backends_cannot_redirect_a_host_with_a_translatable_address()
    {
        Prefix($"{UsualPrefix}, translatableIPv4: [192.0.2.128/25]");
        Mapping("rogue/m", $"ipv4: 192.0.2.130, backends: ['{Outside}'], ports: [{{port: 80}}]");

        AssertRefused("rogue/m", "NamespaceNotTrusted", "translatableIPv4");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Ports_with_few_backends_use_up_the_budget_too(bool areServices)
    {
        const int Ports = 128, Affordable = PairBudget.MostPairs / (Ports * 16);
        var numbers = Enumerable.Range(1, Ports).ToList();
        var listed = string.Join(", ", numbers.Select(port => $"{{port: {port}}}"));
        for (var number = 0; number <= Affordable; number++)
        {
            if (areServices)
                Service($"rogue/s{number}", Relay, string.Join(", ", numbers.Select(port => $"{{name: p{port}, port: {port}}}")));
            else
                Mapping($"rogue/m{number}", $"backends: ['2001:db8:9::1:{number}'], ports: [{listed}]");
        }

        World.Settle();

        Assert.InRange(AgentsTable().Entries.Count, Affordable - 3, Affordable);
    }

    [Fact]
    public void Costly_endpoints_run_out_in_their_own_namespace_only()
    {
        const int Ports = 100;
        var ports = string.Join(", ", Enumerable.Range(1, Ports).Select(port => $"{{name: p{port}, port: {port}}}"));
        Service(Rogue, Relay, ports);
        Slice(Rogue, 1, ports, Enumerable.Range(2, PairBudget.MostPairs / Ports + 1).Select(number => Endpoint(number)));
        Service(Web, Relay);
        Slice(Web, Endpoint(1));

        AssertCondition(MappingOf(Rogue), "Balanced", "LimitExceeded", "endpoints times ports");
        Assert.Equal("TCP 80: 1:8080 Ready", PortsOf(MappingOf(Web)));
    }
}
