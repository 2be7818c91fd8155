using static Siit.Cli.Tests.InProcess;

namespace Siit.Cli.Tests;

public class ImportTests
{
    [Theory]
    [InlineData("tayga", "dynamic-pool 192.0.2.0/24\nmap 192.0.2.1 2001:db8::1", "dynamic-pool")]
    [InlineData("jool", """{"pool4": [], "eamt": [{"ipv4 prefix": "192.0.2.1", "ipv6 prefix": "2001:db8::1"}]}""", "pool4")]
    public async Task Manifests_go_to_standard_output_and_the_rest_is_named(string format, string input, string lost)
    {
        var result = await RunAsync($"import {format} - --name old -n shop --ipv6-route 2001:db8:4::/64", input);

        Assert.Contains($"<stdin>:1: warning: {lost}: ", result.Error);
        Assert.Contains("2001:db8:4::/64", result.Checked());
        Assert.StartsWith("2001:db8::1  mapping shop/old-192-0-2-1 ", (await RunAsync("map -f - 192.0.2.1", result.Output)).Checked());
    }

    [Theory]
    [InlineData("jool absent.json", "absent.json: error: no such file")]
    [InlineData("tayga /", "a folder")]
    [InlineData("tayga - --translatable-ipv4 192.0.2.1/24", "--translatable-ipv4: ")]
    public async Task A_failure_prints_no_manifests(string arguments, string message)
    {
        var result = await RunAsync($"import {arguments}", "prefix 2001:db8:46::/96");

        Assert.Equal((1, ""), (result.ExitCode, result.Output));
        Assert.Contains(message, result.Error);
    }
}
