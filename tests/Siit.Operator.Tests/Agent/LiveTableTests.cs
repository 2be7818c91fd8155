using Siit.Operator.Agents.Border;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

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

    private static LiveMapping Entry(string name, string ipv4, string ipv6, int revision) => LiveMapping.From(Yaml.Element($$"""
        metadata: {namespace: a, name: {{name}}}
        status: {translationPrefix: default, ipv4: {{ipv4}}, ipv6: "{{ipv6}}", revision: {{revision}}}
        """), "default")!;
}
