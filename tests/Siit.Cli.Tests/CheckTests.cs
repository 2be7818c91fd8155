using System.Text.Json.Nodes;
using static Siit.Cli.Tests.InProcess;
using static Siit.TestKit.Labs.DataCentre;
using static Siit.TestKit.Relays.Manifest;

namespace Siit.Cli.Tests;

public class CheckTests
{
    [Fact]
    public async Task Valid_manifests_pass_even_with_warnings()
    {
        var result = await RunAsync("check -f -", Manifests() + Resource("ExplicitAddressMapping", "db", "serviceRef: {name: db}"));

        Assert.Equal(
            "TranslationPrefix default is valid: 2001:db8:46::/96, 1 mapping\nValid, but only in a cluster: 1 mapping\n",
            result.Checked());
        Assert.StartsWith("<stdin>:23: warning: spec.serviceRef: ", result.Error);
    }

    [Fact]
    public async Task Errors_go_to_standard_error_and_exit_with_1()
    {
        var result = await RunAsync("check -f - --filename @absent", Manifests("lowestIPv6Mtu: 5"));

        Assert.Equal((1, ""), (result.ExitCode, result.Output));
        Assert.Equal("""
            <stdin>:9: error: spec.lowestIPv6Mtu: must be from 1280 to 65535, not 5
            @absent: error: no such file or folder

            """, result.Error);
    }

    [Fact]
    public async Task JSON_holds_the_tables_or_the_errors()
    {
        var good = JsonNode.Parse((await RunAsync("check -f - -o json", Manifests())).Checked());
        var bad = await RunAsync("check -f - -o json", Manifests("trafficClass: x"));

        Assert.Equal((true, 1), ((bool)good["valid"], (int)good["translationPrefixes"][0]["mappings"]));
        var error = JsonNode.Parse(bad.Output)["errors"][0];
        Assert.Equal((1, 9, "spec.trafficClass"), (bad.ExitCode, (int)error["line"], (string)error["field"]));
    }
}
