using Siit.Operator.Agents.Border;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Operator.Tests.Agent;

public sealed class LiveTableTests
{
    private static readonly LivePrefix Prefix = LivePrefix.From(Yaml.Element(
        "{metadata: {name: default}, spec: {prefix: junk}, status: {acceptedGeneration: 1, acceptedSpec: {}}}"))!;

    [Theory]
    [InlineData("spec: {ipv4: 192.0.2.1, ipv6: '2001:db8::1'}")]
    [InlineData("status: {translationPrefix: default, ipv4: 192.0.2.1}")]
    [InlineData("status: {translationPrefix: other, ipv4: 192.0.2.1, ipv6: '2001:db8::1'}")]
    [InlineData("status: {translationPrefix: default, ipv4: 192.0.2.0/24, ipv6: '2001:db8::1'}")]
    public void Only_what_the_controller_settled_for_this_prefix_is_programmed(string mapping) =>
        Assert.Null(LiveMapping.From(Yaml.Element(mapping), "default"));

    [Theory]
    [InlineData("192.0.2.1", "2001:db8::2")]
    [InlineData("192.0.2.2", "2001:db8::1")]
    public void While_an_address_changes_hands_the_later_word_stands(string ipv4, string ipv6)
    {
        var table = LiveTable.Of(Prefix, [Entry("old", "192.0.2.1", "2001:db8::1", 5), Entry("new", ipv4, ipv6, 6)]);

        Assert.Equal("a/new", Assert.Single(table.Table.Mappings).Name);
        Assert.Equal(6, table.Revision);
    }

    [Fact]
    public void A_digest_ignores_order_and_nothing_else()
    {
        Assert.Equal(RelayReport.DigestOf(1, [1, 4]), RelayReport.DigestOf(1, [4, 1]));
        Assert.Distinct((string[])
        [
            RelayReport.DigestOf(1, [1, 4]), RelayReport.DigestOf(1, [2, 3]), RelayReport.DigestOf(2, [1, 4]),
            RelayReport.DigestOf(1, [4]), RelayReport.DigestOf(1, []),
        ]);
    }

    [Fact]
    public void A_balanced_status_is_read_whole_and_asks_nothing_of_the_node()
    {
        var entry = Entry("web", 3, """
            ipv4: 192.0.2.80, sessionAffinity: ClientIP, sourceRanges: [203.0.113.0/24], service: {name: web, trafficPolicy: Local},
              ports: [{protocol: UDP, port: 53, backends: [{address: '2001:db8::1', port: 5353, state: Terminating}]},
                {protocol: TCP, port: 53}]
            """);

        BalancedPort[] ports =
            [new(IPProtocol.Udp, 53, [new(IPv6Address.Parse("2001:db8::1"), 5353, BackendState.Terminating)]), new(IPProtocol.Tcp, 53, [])];
        BalancedMapping expected = new("a/web", IPv4Address.Parse("192.0.2.80"), ports)
        {
            HasClientAffinity = true,
            SourceRanges = new([IPv4Prefix.Parse("203.0.113.0/24")]),
        };
        var table = LiveTable.Of(Prefix, [entry]);
        Assert.Equal(expected, Assert.Single(table.Table.Balanced));
        Assert.Equal((3, RelayReport.DigestOf(1, [3])), (table.Revision, table.Digest));
        Assert.Null(ServiceSupport.ServiceOn("node1", entry));
    }

    [Fact]
    public void A_restricted_address_is_served_with_its_ranges_and_an_empty_list_admits_nobody()
    {
        var mapping = Entry("web", 1, "ipv4: 192.0.2.1, restrictedIPv6: '2001:db8::1', sourceRanges: []").Plain!;

        Assert.Equal("2001:db8::1", $"{mapping.IPv6}");
        Assert.Equal(IPv4PrefixSet.Empty, mapping.SourceRanges);
    }

    [Theory]
    [InlineData("ipv6: '2001:db8::1', sourceRanges: [203.0.113.0/24, junk]")]
    [InlineData("restrictedIPv6: '2001:db8::1'")]
    [InlineData("ipv6: '2001:db8::1', previous: {pod: old}")]
    [InlineData("ports: [{protocol: TCP, port: 80}], sourceRanges: ['2001:db8::/32']")]
    [InlineData("ports: [{protocol: TCP, port: 80}], sessionAffinity: Cookie")]
    [InlineData("ports: [{protocol: SCTP, port: 80}]")]
    [InlineData("ports: [{protocol: TCP, port: 65616}]")]
    [InlineData("ports: [{protocol: TCP, port: 80}, {protocol: TCP, port: 80}]")]
    [InlineData("ports: [{protocol: TCP, port: 80, backends: [{address: '2001:db8::1', port: 80, state: Unheard}]}]")]
    [InlineData("ports: [{protocol: TCP, port: 80, backends: [{address: 192.0.2.9, port: 80, state: Ready}]}]")]
    public void A_status_with_any_unreadable_part_is_not_served(string fields) =>
        Assert.Throws<FormatException>(() => Entry("web", 1, $"ipv4: 192.0.2.1, {fields}"));

    [Fact]
    public void A_contested_backend_alone_goes_to_the_higher_revision_and_returns_when_that_one_has_gone()
    {
        var table = LiveTable.Of(Prefix, [Balanced("old", 5, address: 1, port: 80, 1, 2), Balanced("new", 6, address: 2, port: 80, 2, 3)]);
        Assert.Equal(["a/new 80: 2 3", "a/old 80: 1"], Describe(table));

        table.Follow(new Dictionary<string, LiveMapping?> { ["a/new"] = null });

        Assert.Equal(["a/old 80: 1 2"], Describe(table));
        Assert.Equal(5, table.Revision);
    }

    [Fact]
    public void Balanced_mappings_share_an_address_by_port_and_never_with_a_plain_one()
    {
        LiveMapping[] sharing = [Balanced("web", 5, 1, 80, 1), Balanced("mail", 6, 1, 25, 2), Balanced("stale", 4, 1, 80, 3)];
        string[] shared = ["a/mail 25: 2", "a/web 80: 1"];

        Assert.Equal(shared, Describe(LiveTable.Of(Prefix, [.. sharing, Entry("plain", "192.0.2.1", "2001:db8::9", 3)])));
        Assert.Equal(["a/plain"], Describe(LiveTable.Of(Prefix, [.. sharing, Entry("plain", "192.0.2.1", "2001:db8::9", 7)])));
    }

    [Fact]
    public void A_predecessor_sends_under_the_address_until_another_mapping_has_its_own()
    {
        var web = Entry("web", 9, "ipv4: 192.0.2.1, ipv6: '2001:db8::2', previous: {pod: old, ipv6: '2001:db8::1'}");
        var table = LiveTable.Of(Prefix, [web]);
        string SourceOfOldPod() => $"{table.Table.Translate(IPv6Address.Parse("2001:db8::1")).Address}";
        Assert.Equal("192.0.2.1", SourceOfOldPod());

        table.Follow(new Dictionary<string, LiveMapping?> { ["a/other"] = Entry("other", "192.0.2.2", "2001:db8::1", 3) });

        Assert.Equal("192.0.2.2", SourceOfOldPod());
        Assert.Equal(2, table.Entries.Count);
    }

    [Fact]
    public void After_any_statuses_in_any_order_the_table_is_that_of_a_new_agent()
    {
        Random random = new(7755);
        int Any() => random.Next(1, 7);
        LiveTable followed = new(Prefix);
        Dictionary<string, LiveMapping> statuses = [];
        foreach (var revision in Enumerable.Range(1, 1000))
        {
            var name = $"m{random.Next(8)}";
            var plain = $"ipv4: 192.0.2.{Any()}, ipv6: '2001:db8::{Any()}'";
            var status = random.Next(4) switch
            {
                0 => null,
                1 => Entry(name, revision, plain),
                2 => Entry(name, revision, $"{plain}, previous: {{pod: p, ipv6: '2001:db8::{Any()}'}}"),
                _ => Balanced(name, revision, Any(), 80 + random.Next(2), [.. new[] { Any(), Any() }.Distinct()]),
            };
            statuses.Remove($"a/{name}");
            if (status is not null)
                statuses[status.Name] = status;

            followed.Follow(new Dictionary<string, LiveMapping?> { [$"a/{name}"] = status });

            var fresh = LiveTable.Of(Prefix, statuses.Values);
            Assert.Equal(0, followed.Table.ChangeSince(fresh.Table)!.Count);
            Assert.Equal(fresh.Revision, followed.Revision);
            Assert.Equal(RelayReport.DigestOf(1, fresh.Entries.Select(entry => entry.Revision)), followed.Digest);
        }
    }

    private static IEnumerable<string> Describe(LiveTable live) => live.Table.Balanced
        .SelectMany(mapping => mapping.Ports, (mapping, port) =>
            $"{mapping.Name} {port.Port}: {string.Join(' ', port.Backends.Select(backend => backend.Address.Low))}")
        .Concat(live.Table.Mappings.Select(mapping => mapping.Name)).Order();

    private static LiveMapping Balanced(string name, int revision, int address, int port, params int[] backends)
    {
        var listed = string.Join(", ", backends.Select(backend => $"{{address: '2001:db8::{backend}', port: 8080, state: Ready}}"));
        return Entry(name, revision, $"ipv4: 192.0.2.{address}, ports: [{{protocol: TCP, port: {port}, backends: [{listed}]}}]");
    }

    private static LiveMapping Entry(string name, string ipv4, string ipv6, int revision) =>
        Entry(name, revision, $"ipv4: {ipv4}, ipv6: '{ipv6}'");

    private static LiveMapping Entry(string name, int revision, string fields) => LiveMapping.From(Yaml.Element($$"""
        metadata: {namespace: a, name: {{name}}}
        status: {translationPrefix: default, revision: {{revision}}, {{fields}}}
        """), "default")!;
}
