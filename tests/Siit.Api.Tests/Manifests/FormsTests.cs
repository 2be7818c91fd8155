using System.Text;
using Siit.Api.Manifests;

namespace Siit.Api.Tests.Manifests;

/// <summary>The same two resources, in every form that people and programs save them.</summary>
public class FormsTests
{
    private const string Head = "\"apiVersion\": \"siit.dev/v1alpha1\"";
    private const string PrefixBody = "\"metadata\": {\"name\": \"default\"},\n\t\"spec\": {\"prefix\": \"2001:db8:46::\\/96\"}";
    private const string PrefixJson = $"{{\n\t{Head},\n\t\"kind\": \"TranslationPrefix\",\n\t{PrefixBody}\n}}";

    private const string WebJson = "{" + Head + """
        , "kind": "ExplicitAddressMapping", "metadata": {"name": "web"},
        "spec": {"ipv4": "192.0.2.1", "ipv6": "2001:db8::1", "serviceRef": null}}
        """;

    private const string Service = "---\napiVersion: v1\nkind: Service\nmetadata: {name: web}\nspec: {ports: [{port: 80}]}\n";

    public static TheoryData<string, string> Forms => new()
    {
        { "mapping first", Web + Default },
        { "CRLF", (Default + Web).ReplaceLineEndings("\r\n") },
        { "CR", (Default + Web).ReplaceLineEndings("\r") },
        { "joined files with marks", $"\uFEFF{Default}\uFEFF{Web}\u001A" },
        { "empty documents", $"# a\n---\n---  # b\n\n...\n%YAML 1.2\n{Default}---\nnull\n{Web}---" },
        { "other kinds", $"{Service}{Default}{Service}{Web}---\napiVersion: siit.dev/v1alpha1\nkind: RelayReport\n" },
        { "the controller's records", $"{Default}{Web}---\napiVersion: siit.dev/v1alpha1\nkind: AddressBlock\n" },
        { "long addresses", Default + Mapping("web", "192.0.2.1/32", "2001:0DB8:0000:0000:0000:0000:0000:0001/128") },
        { "JSON, joined", PrefixJson + WebJson },
        { "JSON between markers", $"# Source: a\n{PrefixJson}\n--- {WebJson}" },
        { "JSON beside YAML", $"{PrefixJson}\n{Web}" },
        { "JSON list", $"{{\"items\": [{PrefixJson}, {WebJson}], \"kind\": \"List\"}}" },
        { "flow YAML", $"{Default}---\n{WebJson.Replace("\"", "")}" },
        { "typed list", $"{{{Head}, \"items\": [{{{PrefixBody}}}], \"kind\": \"TranslationPrefixList\"}}\n{Web}" },
        {
            "aliases and merges", """
            kind: List
            items:
            - {kind: Notes, apiVersion: v1, head: &head {apiVersion: siit.dev/v1alpha1, kind: TranslationPrefix}, a: &a 192.0.2.1}
            - {<<: *head, metadata: {name: default}, spec: {prefix: 2001:db8:46::/96}}
            - {kind: ExplicitAddressMapping, <<: [*head], metadata: {name: web}, spec: {ipv4: *a, ipv6: 2001:db8::1}}
            """
        },
    };

    [Theory]
    [MemberData(nameof(Forms))]
    public void Every_form_gives_the_same_table(string form, string text) => AssertUsualTable(form, Load(text));

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    [InlineData("utf-32BE")]
    [InlineData("latin1")]
    public void Every_encoding_gives_the_same_table(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        var bytes = encoding.GetBytes($"# Café \U0001F680\n{Default}{Web}");

        AssertUsualTable(name, Load(bytes));
        AssertUsualTable(name, Load([.. encoding.Preamble, .. bytes]));
    }

    [Theory]
    [InlineData("True", 1)]
    [InlineData("False", 0)]
    public void What_kubectl_prints_loads_with_the_addresses_that_the_cluster_accepted(string accepted, int mappings)
    {
        var set = Load(Default + $$$"""
            ---
            apiVersion: v1
            items:
            - apiVersion: siit.dev/v1alpha1
              kind: ExplicitAddressMapping
              metadata:
                annotations:
                  note: |
                    not a field: 2001:db8::
                creationTimestamp: "2026-01-01T00:00:00Z"
                generation: 1
                managedFields:
                - fieldsV1: {"f:spec": {.: {} } }
                name: web
                namespace: shop
                resourceVersion: "7"
              spec:
                podSelector: {matchLabels: {app: web}}
              status:
                conditions: [{type: Accepted, status: "{{{accepted}}}"}]
                ipv4: 192.0.2.9
                ipv6: 2001:db8::9
            kind: List
            metadata: {resourceVersion: ""}
            """);

        Assert.Equal(Enumerable.Repeat("shop/web 192.0.2.9", mappings), TableOf(set).Mappings.Select(m => $"{m.Name} {m.IPv4}"));
        Assert.Equal((1 - mappings, 1 - mappings), (set.SkippedMappings, set.Warnings.Count));
    }

    [Theory]
    [InlineData("serviceRef: {name: web}", "spec.serviceRef")]
    [InlineData("podSelector: {matchLabels: {app: web}}", "spec.podSelector")]
    [InlineData("ipv6: 2001:db8::1", "spec.ipv4")]
    public void A_mapping_that_needs_a_cluster_is_valid_and_skipped(string line, string field)
    {
        var set = Load(Default + Eam("web", line));

        Assert.Empty(TableOf(set).Mappings);
        Assert.Equal(field, Assert.Single(set.Warnings, w => w.Cause.Contains("a standalone relay skips")).Field);
    }

    [Fact]
    public void A_skipped_mapping_still_holds_its_address() =>
        Assert.Contains("held by mapping pod", ErrorOf(Default + Eam("pod", "ipv4: 192.0.2.1", "podSelector: {}") + Web).Cause);

    private static void AssertUsualTable(string form, ManifestSet set)
    {
        var table = TableOf(set);
        Assert.Empty(set.Warnings);
        Assert.Equal(
            (form, "2001:db8::1", "2001:db8:46::cb00:7101"), (form, table.Map("192.0.2.1"), table.Map("203.0.113.1")));
    }
}
