using System.Text.Json.Nodes;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class Layer2Tests : WorldTest
{
    private static readonly string[] Mappings = [.. Enumerable.Range(1, 12).Select(number => $"a/m{number}")];

    public Layer2Tests()
    {
        Prefix($"{UsualPrefix}, announce: {{layer2: {{interfaces: [eth0]}}}}");
        foreach (var (index, key) in Mappings.Index())
            Mapping(key, $"ipv6: '2001:db8:12::{index + 1}'");
        StartRelays(3);
    }

    [Fact]
    public void Only_such_a_relay_s_pod_gets_raw_sockets_and_the_setting_rolls_out_with_them()
    {
        const string Container = "spec.template.spec.containers.0";
        Assert.Contains("""--layer2={"interfaces":["eth0"]}""", Relays().Items($"{Container}.args").Select(each => $"{each}"));
        Assert.Contains("NET_RAW", Relays().At($"{Container}.securityContext").ToJsonString());

        Prefix(UsualPrefix);

        Assert.DoesNotMatch("NET_RAW|layer2", Relays().ToJsonString());
        Assert.Null(SettledPrefix().Condition("Layer2Ready"));
    }

    [Fact]
    public void Status_follows_the_survivors_of_a_node_that_can_no_longer_report_and_only_its_share_moves()
    {
        Hear("1 2 3", 1, 2, 3);
        var before = Announcers();
        Assert.Equal(["node1", "node2", "node3"], before.Distinct().Order());

        Hear("2 3", 2, 3);

        Assert.DoesNotContain("node1", Announcers());
        Assert.All(before.Zip(Announcers()).Where(each => each.First != "node1"), each => Assert.Equal(each.First, each.Second));
        World.Wait(10);
        Assert.Equal("Answering", Reason(SettledPrefix(), "Layer2Ready"));
    }

    [Fact]
    public void Relays_that_do_not_hear_each_other_are_named()
    {
        Hear("1", 1);
        Hear("2 3", 2, 3);

        World.Wait(6);

        Assert.Equal("Partitioned", Reason(SettledPrefix(), "Layer2Ready"));
        Assert.Contains("node1 does not hear those on node2, node3", SettledPrefix().Condition("Layer2Ready").Text("message"));
    }

    [Theory]
    [InlineData("layer2: {links: [], members: []}", "NoLink")]
    [InlineData("layer2: {links: [eth0], members: [node1], message: a stranger uses 192.0.2.1}", "LinkFault")]
    public void A_fault_of_the_link_makes_the_condition_false(string report, string reason)
    {
        Amend(1, report);

        Assert.Equal(("False", reason), (SettledPrefix().Condition("Layer2Ready").Text("status"), Reason(SettledPrefix(), "Layer2Ready")));
    }

    [Fact]
    public void A_mapping_inside_a_subnet_where_nobody_answers_is_told_so()
    {
        Amend(1, "unansweredSubnets: ['2001:db8::/64', 192.0.2.0/29]");

        Assert.Contains("192.0.2.1 is inside 192.0.2.0/29", Settled("a/m1").Condition("Ready").Text("message"));
        Assert.Equal("relays are translating", Settled("a/m12").Condition("Ready").Text("message"));
    }

    private JsonNode Relays()
    {
        World.Settle();
        return World.Find(Kinds.DaemonSet, RelaysKey);
    }

    private List<string> Announcers() => [.. Mappings.Select(key => Settled(key).Text("status.announcedBy"))];

    private void Hear(string members, params int[] relays) => Array.ForEach(relays, relay =>
        Amend(relay, $"layer2: {{links: [eth0], members: [{string.Join(", ", members.Split(' ').Select(number => $"node{number}"))}]}}"));

    private void Amend(int relay, string field)
    {
        var item = World.Find(Kinds.Report, RelayKey(relay))!.DeepClone();
        foreach (var (name, value) in Yaml.Parse(field).AsObject())
            item["report"]![name] = value.DeepClone();
        World.Put(Kinds.Report, RelayKey(relay), item);
    }
}
