using Siit.TestKit.Labs;

namespace Siit.Cli.Tests;

public sealed class EgressMapTests
{
    [Theory]
    [InlineData("2001:db8:12:34::2", "192.0.2.254  egress: it is in 2001:db8:12::/48")]
    [InlineData("192.0.2.254", "fdde:8121:c550:7755::c000:2fe  egress: conntrack")]
    [InlineData(DataCentre.ServerIPv6, "192.0.2.1  mapping web")]
    [InlineData("2001:db8:13::2", "none  no mapping holds")]
    public async Task Map_tells_callers_from_mapped_hosts_and_strangers(string address, string answer)
    {
        var manifests = DataCentre.Manifests("egress: {sources: ['2001:db8:12::/48'], ipv4: [192.0.2.254]}");

        Assert.StartsWith(answer, (await InProcess.RunAsync($"map -f - {address}", manifests)).Output);
    }
}
