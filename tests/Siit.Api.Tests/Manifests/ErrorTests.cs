using CsCheck;

namespace Siit.Api.Tests.Manifests;

public class ErrorTests
{
    [Theory]
    [InlineData("ipv4pool: []", "spec.ipv4pool", "did you mean ipv4Pools?")]
    [InlineData("perfix: a", "spec.perfix", "did you mean prefix?")]
    [InlineData("edgeRelay: {colour: red}", "spec.edgeRelay.colour", "expected one of cni, enabled, nodeSelector")]
    [InlineData("ipv4Pools: 192.0.2.0/24", "spec.ipv4Pools", "must be a list, as in [192.0.2.0/24]")]
    [InlineData("ipv4Pools: [[192.0.2.0/24]]", "spec.ipv4Pools[0]", "must be text, not a list")]
    [InlineData("borderRelay: true", "spec.borderRelay", "must be an object")]
    [InlineData("allowOverlap: 'true'", "spec.allowOverlap", "true or false, not the text")]
    [InlineData("lowestIPv6Mtu: 1500.5", "spec.lowestIPv6Mtu", "whole number")]
    [InlineData("lowestIPv6Mtu: 99999999999", "spec.lowestIPv6Mtu", "out of range")]
    [InlineData("trafficClass: 010", "spec.trafficClass", "octal")]
    [InlineData("edgeRelay: {enabled: true, enabled: false}", "spec.edgeRelay.enabled", "twice")]
    [InlineData("prefix: *other", "", "no anchor")]
    [InlineData("prefix: {{ .Values.prefix }}", "", "template")]
    public void A_value_of_the_wrong_shape_is_named(string line, string field, string cause) =>
        ErrorOf(Prefix("default", line) + Web).Says(7, field, cause);

    [Theory]
    [InlineData("icmpv6ErrorSource: 2001:db8:a::", 7, "spec.icmpv6ErrorSource")]
    [InlineData("icmpv6ErrorSource: 2001:db8:a::   # ours", 7, "spec.icmpv6ErrorSource")]
    [InlineData("ipv6Routes:\n  - 2001:db8:a::", 8, "spec.ipv6Routes[0]")]
    [InlineData("ipv6Routes: [2001:db8:a::]", 7, "spec.ipv6Routes[0]")]
    [InlineData("ipv6Routes: [2001:db8:b::/64,2001:db8:a::, 2001:db8:c::/64]", 7, "spec.ipv6Routes[1]")]
    [InlineData("{icmpv6ErrorSource: 2001:db8:a::}", 7, "spec.icmpv6ErrorSource")]
    public void An_unquoted_address_that_ends_in_colons_must_be_quoted(string text, int line, string field) =>
        ErrorOf(Prefix("default", text).TrimEnd()).Says(line, field, "quote the address: \"2001:db8:a::\"");

    [Theory]
    [InlineData("siit.dev/v1alpha1", "siit.dev/v1", 9, "apiVersion", "must be siit.dev/v1alpha1")]
    [InlineData("siit.dev/", "siit.io/", 9, "apiVersion", "not \"siit.io/v1alpha1\"")]
    [InlineData("AddressMapping", "AdressMapping", 10, "kind", "did you mean ExplicitAddressMapping?")]
    [InlineData("kind:", "Kind:", 9, "kind", "is required")]
    [InlineData("name: web", "name: Web_1", 12, "metadata.name", "not a valid name")]
    [InlineData("name: web", "labels: {}", 11, "metadata.name", "is required")]
    [InlineData("name: web", "name: web\n  namespace: a.b", 13, "metadata.namespace", "not a valid name")]
    [InlineData("name: web", "name: web\n  namepsace: a", 13, "metadata.namepsace", "did you mean namespace?")]
    [InlineData("spec:", "ipv4: 1\nspec:", 13, "ipv4", "unknown field")]
    [InlineData("  ipv6", "  ipv66", 15, "spec.ipv66", "did you mean ipv6?")]
    [InlineData("  ipv6", "\tipv6", 15, "", "tab")]
    [InlineData("kind: ", "kind:\u00A0", 10, "", "no-break space")]
    [InlineData("  ipv4: ", "  ipv4:\u00A0", 14, "", "no-break space")]
    [InlineData("---", "---\n```yaml", 9, "", "Markdown")]
    [InlineData("---", "---\n// ours\n{\n\"a\": 1}\n---", 9, "", "not valid JSON: '/'")]
    [InlineData("---", "---\nkind: Service", 11, "kind", "--- missing")]
    public void A_slip_never_loses_a_mapping_in_silence(string right, string wrong, int line, string field, string cause) =>
        Load(Default + Web.Replace(right, wrong)).Errors[0].Says(line, field, cause);

    [Fact]
    public void A_prefix_without_a_name_is_not_blamed_on_its_mappings() =>
        ErrorOf(Default.Replace("name: default", "name:") + Web).Says(5, "metadata.name", "is required");

    [Fact]
    public void A_name_is_defined_once_in_each_namespace()
    {
        var again = Mapping("web", "192.0.2.2", "2001:db8::2");

        ErrorOf(Default + Web + again).Says(20, "metadata.name", "defined twice: also at <stdin>:12");
        ErrorOf(Default + Default).Says(12, "metadata.name", "defined twice");
        Assert.Equal(2, TableOf(Default + Web + again.Replace("web", "web\n  namespace: shop")).Mappings.Count);
    }

    [Fact]
    public void A_prefixs_name_fits_in_a_label() => ErrorOf(Prefix(new('a', 64))).Says(5, "metadata.name", "at most 63");

    [Fact]
    public void All_errors_come_at_once_in_the_order_of_the_file()
    {
        var set = Load(Prefix("default", "prefix: 2001:db8::/80", "mtu: 1") + "---\na: 'open\n" + Web +
            Eam("b", "ipv4: 192.0.2.010", "ipv6: 2001:db8::") + "---\n{\"kind\":\n\"a\" \"b\"}\n" +
            Mapping("c", "192.0.2.1", "2001:db8::3"));

        Assert.Equal([7, 8, 10, 25, 26, 29, 36], set.Errors.Select(error => error.Line));
        Assert.StartsWith("<stdin>:7: error: spec.prefix: a Translation Prefix is", set.Errors[0].ToString());
    }

    [Fact]
    public void JSON_errors_have_lines_too() => ErrorOf("""
        {"apiVersion": "siit.dev/v1alpha1", "kind": "TranslationPrefix", "metadata": {"name": "a"},
         "spec": {"ipv4Pools": [
           "192.0.2.0/24",
           "192.0.2"]}}
        """).Says(4, "spec.ipv4Pools[1]", "not an IPv4 address");

    [Theory]
    [InlineData("", "there is no TranslationPrefix")]
    [InlineData("apiVersion: v1\nkind: Service", "there is no TranslationPrefix")]
    [InlineData("just some words", "expected a resource")]
    [InlineData("\u007fELF\u0002\0\0", "not a text file")]
    [InlineData("{\"kind\": \"\\ud800\"}", "surrogate")]
    public void Input_without_resources_is_refused(string text, string cause) => Assert.Contains(cause, ErrorOf(text).Cause);

    [Fact]
    public void Text_that_kubectl_would_misread_earns_a_warning() =>
        Assert.Single(Load(Prefix("no")).Warnings).Says(5, "metadata.name", "in quotes");

    [Fact]
    public void Messages_carry_no_control_characters_and_stay_short()
    {
        var errors = Load(Prefix("default", "prefix: \"\\e[2J\\n\\u202e\"", $"\"\\e]0;\": 1", $"hairpinning: {new('x', 9999)}")).Errors;

        Assert.Contains(@"\u001b[2J\u000a\u202e", errors[0].Cause);
        Assert.Equal(@"spec.\u001b]0;", errors[1].Field);
        Assert.InRange(errors[2].Cause.Length, 100, 700);
    }

    [Fact]
    public void No_damage_to_a_manifest_throws()
    {
        string[] pieces = [.. "\n|\t| |:|::|- |[|]|{|}|,|\"|'|\\|&a |*a|<<: |? |!!|!|>|%|#|---\n|\\u|\\U9|~|0x|é|null|items:".Split('|')];
        var samples = FormsTests.Forms.Select(row => (string)row[1]).ToArray();
        var edit = Gen.Select(Gen.Int[0, 9999], Gen.Int[0, 12], Gen.OneOfConst(pieces));
        Gen.Select(Gen.OneOfConst(samples), edit.Array[1, 4]).Sample((text, edits) =>
        {
            foreach (var (place, cut, piece) in edits)
            {
                var at = place % text.Length;
                text = text[..at] + piece + text[Math.Min(at + cut, text.Length)..];
            }

            var set = Load(text);
            Assert.NotEqual(set.Errors.Count > 0, set.Tables.Count > 0);
        }, seed: "0N0XIzNsQ0O2", iter: 5000, threads: 1);
    }
}
