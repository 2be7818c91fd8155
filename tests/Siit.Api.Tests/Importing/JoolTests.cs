using Siit.Api.Importing;
using Siit.Translation.Tables;
using static Siit.Api.Importing.ImportFormat;

namespace Siit.Api.Tests.Importing;

public class JoolTests
{
    [Fact]
    public void A_whole_instance_translates_alike()
    {
        var result = Jool.Import("""
            {
              "comment": {"about": ["the border", {"comment": 1}]},
              "instance": "Border_1", "framework": "netfilter",
              "comment": "again",
              "global": {
                "comment": 1, "comment": null, "manually-enabled": true, "logging-debug": false, "rfc6791v6-prefix": "2001:db8:9::/64",
                "POOL6": "2001:db8:46::/96", "lowest-ipv6-mtu": 1500, "amend-udp-checksum-zero": true,
                "eam-hairpin-mode": "simple", "rfc6791v4-prefix": "203.0.113.8/32", "randomize-rfc6791-addresses": true,
                "mtu-plateaus": [68, 65535, 32000, 17914, 8166, 4352, 2002, 1492, 1006, 508, 296]
              },
              "eamt": [
                {"comment": "a", "ipv6 prefix": "2001:db8:1::/128", "comment": {}, "ipv4 prefix": "192.0.2.1"},
                {"ipv4 prefix": "192.0.2.128/26", "ipv6 prefix": "2001:db8:dddd::/64"}
              ],
              "denylist4": ["198.51.100.32/27"]
            }
            """, new() { Namespace = "shop", TranslatableIPv4 = ["198.51.100.0/28"] });

        var table = result.Table();
        Assert.Equal(["shop/border-1-192-0-2-1", "shop/border-1-192-0-2-128-26"], table.Mappings.Select(m => m.Name));
        Assert.Equal(
            ["2001:db8:1::", "2001:db8:dddd:0:6000::", "Denied", "2001:db8:46::c633:6401"],
            new[] { "192.0.2.1", "192.0.2.152", "198.51.100.33", "198.51.100.1" }.Select(table.Map));
        var settings = table.Settings;
        Assert.Equal(
            "border-1 1500 Compute Simple 203.0.113.8 2001:db8:9::1 198.51.100.0/28",
            $"{table.Name} {settings.LowestIPv6Mtu} {settings.UdpZeroChecksum} {settings.Hairpinning} " +
            $"{settings.IcmpErrorSources} {settings.Icmpv6ErrorSource} {settings.TranslatableIPv4}");
        Assert.Single(result.Warnings).Says(6, "rfc6791v6-prefix", "only 2001:db8:9::1");
    }

    [Fact]
    public void Jools_defaults_come_along()
    {
        var result = Jool.Import("""{"global": {"pool6": "64:ff9b::/96", "rfc6791v4-prefix": null}}""");

        var table = result.Table();
        Assert.Equal((UdpZeroChecksum.Drop, Hairpinning.Intrinsic), (table.Settings.UdpZeroChecksum, table.Settings.Hairpinning));
        Assert.Equal("64:ff9b::a00:1", table.Map("10.0.0.1"));
        Assert.Contains(result.Warnings, warning => warning.Cause.Contains("192.0.0.8"));
        Assert.Contains(result.Warnings, warning => warning.Cause.Contains("--translatable-ipv4"));
    }

    [Theory]
    [InlineData(false, false, 7, null, false)]
    [InlineData(true, true, 0, 0, false)]
    [InlineData(true, false, 7, 0, true)]
    [InlineData(false, true, 184, 184, true)]
    public void The_traffic_class_is_fixed_if_either_direction_is(bool zeroize, bool replace, int tos, int? expected, bool warns)
    {
        var result = WithGlobal($"\"zeroize-traffic-class\": {zeroize}, \"override-tos\": {replace}, \"tos\": {tos}".ToLowerInvariant());

        Assert.Equal(expected, result.Table().Settings.TrafficClass);
        Assert.Equal(warns, result.Warnings.Any(warning => warning.Cause.Contains("applies to both")));
    }

    [Theory]
    [InlineData("mtu-plateaus", "[1500]", "RFC 1191")]
    [InlineData("logging-debug", "true", "no equivalent")]
    [InlineData("manually-enabled", "false", "borderRelay.enabled")]
    [InlineData("udp-timeout", "\"0:05:00\"", "stateful NAT64")]
    [InlineData("ss-enabled", "true", "stateful NAT64")]
    [InlineData("new-thing", "1", "unknown")]
    public void A_global_without_an_equivalent_is_named(string key, string value, string cause)
    {
        var result = WithGlobal($"\"{key}\": {value}");

        result.Table();
        Assert.Single(result.Warnings, warning => warning.Line > 0).Says(2, key, cause);
    }

    [Fact]
    public void So_is_every_such_section() => Assert.Equal(
        ["framework", "pool4", "bib", "eamts"],
        Jool.Import("""{"framework": "iptables", "global": {"pool6": "64:ff9b::/96"}, "pool4": [], "bib": [], "eamts": []}""")
            .Warnings.Where(warning => warning.Line > 0).Select(warning => warning.Field));

    [Fact]
    public void Overlaps_are_allowed_and_what_cannot_be_served_is_named()
    {
        var result = Jool.Import("""
            {"eamt": [{"ipv4 prefix": "192.0.2.0/24", "ipv6 prefix": "2001:db8:1::/120"},
                      {"ipv4 prefix": "192.0.2.8", "ipv6 prefix": "2001:db8:2::8"},
                      {"ipv4 prefix": "169.254.0.1", "ipv6 prefix": "2001:db8:3::1"}]}
            """);

        Assert.Equal("2001:db8:2::8", result.Table().Map("192.0.2.8"));
        result.Warnings[^1].Says(3, "ipv4 prefix", "left out: 169.254.0.1 is link-local");
        Assert.Contains(result.Warnings, warning => warning.Cause.Contains("--ipv6-route"));
    }

    [Theory]
    [InlineData("", 0, "", "one JSON object")]
    [InlineData("{\n\"a\" 1}", 2, "", "not valid JSON")]
    [InlineData("[]", 1, "", "expected an object")]
    [InlineData("""{"instance": "a"}""", 0, "", "nothing to import")]
    [InlineData("""{"global": {"pool6": "2001:db8::/80"}}""", 1, "pool6", "not a /80")]
    [InlineData("""{"global": {"lowest-ipv6-mtu": 100}}""", 1, "lowest-ipv6-mtu", "from 1280")]
    [InlineData("""{"global": {"eam-hairpin-mode": "all"}}""", 1, "eam-hairpin-mode", "intrinsic, simple")]
    [InlineData("""{"eamt": [], "eamt": []}""", 1, "eamt", "twice")]
    [InlineData("""{"eamt": [{"ipv4 prefix": "192.0.2.1"}]}""", 1, "eamt", "no \"ipv6 prefix\"")]
    [InlineData("""{"eamt": [{"ipv4 prefix": "192.0.2.1/24", "ipv6 prefix": "2001:db8::"}]}""", 1, "ipv4 prefix", "host bits")]
    [InlineData("{\"denylist4\": [\"10.0.0.0/8\",\n\"x\"]}", 2, "denylist4", "not an IPv4 address")]
    public void A_broken_file_gives_no_manifests(string text, int line, string key, string cause) =>
        Jool.Import(text).IsRefused(line, key, cause);

    private static ImportResult WithGlobal(string fields) =>
        Jool.Import($"{{\"global\": {{\"pool6\": \"2001:db8:46::/96\",\n{fields}}}}}");
}
