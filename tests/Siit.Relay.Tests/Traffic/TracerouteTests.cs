using System.Text.RegularExpressions;
using Siit.TestKit.Labs;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Traffic;

public sealed partial class TracerouteTests : IDisposable
{
    private readonly DataCentre lab = new(routers: true);

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData("--udp")]
    [InlineData("--icmp")]
    [InlineData("--tcp")]
    public void From_ipv4_the_ipv6_routers_show_as_the_error_source(string method)
    {
        lab.StartRelay();

        Assert.Equal([BorderIPv4, "198.51.100.1", "192.0.0.8", "192.0.0.8", ServerIPv4], Trace(lab.Client, method, ServerIPv4));
    }

    [Theory]
    [InlineData("--udp")]
    [InlineData("--icmp")]
    public void From_ipv6_the_ipv4_routers_show_inside_the_prefix(string method)
    {
        lab.StartRelay();

        var hops = Trace(lab.Server, method, ClientIPv6);

        // The third hop is the border again, under whichever of its IPv4 addresses Linux picks.
        Assert.StartsWith("2001:db8:46::", hops[2]);
        Assert.Equal([BorderIPv6, "2001:db8:ff::1", hops[2], "2001:db8:46::c633:6402", ClientIPv6], hops);
    }

    [Fact]
    public void With_a_pool_of_error_sources_each_router_keeps_one_address()
    {
        lab.StartRelay("icmpErrorSources: [192.0.2.128/25]");

        var hops = Trace(lab.Client, "--udp", ServerIPv4);

        Assert.All(hops[2..4], hop => Assert.InRange(int.Parse(hop["192.0.2.".Length..]), 128, 255));
        Assert.Equal(hops, Trace(lab.Client, "--icmp", ServerIPv4));
    }

    private static List<string> Trace(Host host, string method, string target) =>
        [.. Hop().Matches(host.Sh($"traceroute -n -q 1 -N 1 -m 6 -w 9 {method} {target}")).Select(hop => hop.Groups[1].Value)];

    [GeneratedRegex(@"^ *\d+ +(\S+)", RegexOptions.Multiline)]
    private static partial Regex Hop();
}
