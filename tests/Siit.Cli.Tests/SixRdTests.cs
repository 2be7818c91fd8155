using Siit.TestKit.Labs;
using static Siit.Cli.Tests.InProcess;
using static Siit.TestKit.Relays.Manifest;

namespace Siit.Cli.Tests;

public class SixRdTests
{
    private static readonly string Example =
        Domain("example", "prefix: 2001:db8::/32", "ipv4Prefix: 10.0.0.0/8", "borderRelayAddress: 10.0.0.1");

    private static readonly string Other =
        Domain("other", "prefix: 3fff::/37", "ipv4Prefix: 198.51.100.0/24", "borderRelayAddress: 198.51.100.1");

    [Fact]
    public async Task Map_gives_a_sites_prefix_and_an_addresss_site() => Assert.Equal("""
        2001:db8:6464:100::/56  6rd site (10.100.100.1 = 2001:db8:6464:100::/56)
        10.100.100.1            6rd site (10.100.100.1 = 2001:db8:6464:100::/56)
        10.0.0.1                6rd Border Relay (10.0.0.1 = 2001:db8:0:100::/56)

        """, (await RunAsync("map -f - 10.100.100.1 2001:db8:6464:1ff::9 2001:db8:0:100::", Example)).Checked());

    [Theory]
    [InlineData("198.51.100.9", "3fff:0:48::/45", "[SixRdDomain other]")]
    [InlineData("203.0.113.50", DataCentre.ClientIPv6, "[TranslationPrefix default]")]
    [InlineData("--translation-prefix default 198.51.100.9", "2001:db8:46::c633:6409", "[TranslationPrefix default]")]
    public async Task Map_asks_the_resource_that_the_address_belongs_to(string arguments, string translation, string origin)
    {
        var line = (await RunAsync($"map -f - {arguments}", DataCentre.Manifests() + Other)).Checked().TrimEnd();

        Assert.StartsWith($"{translation} ", line);
        Assert.EndsWith(origin, line);
    }

    [Fact]
    public async Task Dhcp_option_prints_the_bytes_for_a_server() => Assert.Equal(
        "08:20:20:01:0d:b8:00:00:00:00:00:00:00:00:00:00:00:00:0a:00:00:01\n",
        (await RunAsync("dhcp-option -f - --domain example", Example + Other)).Checked());

    [Theory]
    [InlineData("dhcp-option -f -", "one of example, other")]
    [InlineData("map -f - --domain third 10.0.0.2", "no SixRdDomain \"third\", only example, other")]
    [InlineData("map -f - --domain example 198.51.100.9", "no translation for 198.51.100.9")]
    public async Task What_has_no_answer_fails_with_its_cause(string command, string cause)
    {
        var result = await RunAsync(command, Example + Other);

        Assert.Equal(1, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }
}
