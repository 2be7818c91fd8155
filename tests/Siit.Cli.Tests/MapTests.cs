using System.Text.Json.Nodes;
using Siit.TestKit.Labs;
using static Siit.Cli.Tests.InProcess;
using static Siit.TestKit.Relays.Manifest;

namespace Siit.Cli.Tests;

public class MapTests
{
    private static readonly string TwoPrefixes =
        Prefix("b", "prefix: 2001:db8:b::/96", "ipv4Pools: [198.51.100.0/24]") + DataCentre.Manifests();

    [Fact]
    public async Task Each_line_is_the_translation_and_then_the_rule()
    {
        var result = await RunAsync("map -f - 192.0.2.1 2001:db8:12:34::1 203.0.113.50 2001:db8:46::c000:209", DataCentre.Manifests());

        Assert.Equal("""
            2001:db8:12:34::1       mapping web (192.0.2.1 = 2001:db8:12:34::1)
            192.0.2.1               mapping web (192.0.2.1 = 2001:db8:12:34::1)
            2001:db8:46::cb00:7132  prefix 2001:db8:46::/96
            192.0.2.9               prefix 2001:db8:46::/96 (in ipv4Pools, but no mapping holds it)

            """, result.Checked());
    }

    [Theory]
    [InlineData("prefix: 64:ff9b::/96", "10.0.0.1", "10.0.0.1 is not global")]
    [InlineData("prefix: 64:ff9b::/96", "64:ff9b::10.0.0.1", "10.0.0.1 is not global")]
    [InlineData("prefix: 64:ff9b::/96", "64:ff9b::127.0.0.1", "127.0.0.1 is loopback")]
    [InlineData("prefix: 64:ff9b::/96", "ff02::1", "ff02::1 is multicast")]
    [InlineData("prefix: 64:ff9b::/96", "2001:db8::1", "no mapping holds 2001:db8::1, and it is outside the prefix")]
    [InlineData("{prefix: 64:ff9b:1::/96, denyIPv4: [10.0.0.0/8]}", "10.0.0.1", "10.0.0.1 is in denyIPv4")]
    [InlineData("{}", "192.0.2.1", "no mapping holds 192.0.2.1, and there is no prefix")]
    public async Task An_address_without_a_translation_says_why(string spec, string address, string why)
    {
        var result = await RunAsync($"map -f - {address}", Prefix("default", spec));

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith($"none  {why}", result.Output);
    }

    [Theory]
    [InlineData("192.0.2.1", "default")]
    [InlineData("198.51.100.1", "b")]
    [InlineData("2001:db8:b::203.0.113.50", "b")]
    [InlineData("203.0.113.50", "default")]
    [InlineData("203.0.113.50 --translation-prefix b", "b")]
    public async Task The_prefix_that_an_address_belongs_to_answers(string arguments, string prefix) =>
        Assert.EndsWith($"[TranslationPrefix {prefix}]\n", (await RunAsync($"map -f - {arguments}", TwoPrefixes)).Checked());

    [Theory]
    [InlineData("-f - --translation-prefix c", "only b, default")]
    [InlineData("-f absent", "no such file")]
    public async Task Without_a_table_there_is_no_answer(string arguments, string message)
    {
        var result = await RunAsync($"map 192.0.2.1 {arguments}", TwoPrefixes);

        Assert.Equal((1, ""), (result.ExitCode, result.Output));
        Assert.Contains(message, result.Error);
    }

    [Fact]
    public async Task JSON_has_one_entry_for_each_address()
    {
        var result = await RunAsync("map -o json -f - 192.0.2.1 ::1", DataCentre.Manifests());

        Assert.Equal(1, result.ExitCode);
        Assert.Equal(
            [("2001:db8:12:34::1", "Mapping", "web"), (null, "Reserved", null)],
            JsonNode.Parse(result.Output).AsArray().Select(a => ((string)a["translation"], (string)a["rule"], (string)a["mapping"])));
    }
}
