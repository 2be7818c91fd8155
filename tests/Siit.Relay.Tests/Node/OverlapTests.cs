using System.Text.Json.Nodes;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Node;

/// <summary>A relay's addresses that are also the host's own, or its neighbours'.</summary>
public sealed class OverlapTests : IDisposable
{
    private const string Subnet = "203.0.113.0/24", Free = "203.0.113.200";

    private readonly DataCentre lab = new();

    public OverlapTests() => _ = new EchoServer(lab.Server, ServerIPv6);

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData($"ip address add {ServerIPv4}/32 dev client", true)]
    [InlineData($"ip address add {ServerIPv4}/32 dev client", false)]
    [InlineData("ip address add 192.0.2.9/28 dev lo", false)]
    [InlineData("ip route add local 192.0.2.0/28 dev lo", false)]
    public void A_mapping_whose_address_the_host_holds_is_named_and_the_others_are_served(string hold, bool isBeforeStart)
    {
        const string Finding = $"{ServerIPv4} (mapping web) is this host's own address", OtherIPv6 = "2001:db8:12:34::2";
        lab.Server.AddAddress(lab.Border, $"{OtherIPv6}/64");
        _ = new EchoServer(lab.Server, OtherIPv6);
        lab.Border.Sh(isBeforeStart ? hold : "true");
        var relay = RelayProcess.Start(lab.Border, Manifests() + Manifest.Mapping("other", "192.0.2.100", OtherIPv6));
        lab.Border.Sh(isBeforeStart ? "true" : hold);

        relay.Process.WaitForLog(Finding);
        Assert.Contains($"Warning: {Finding}", lab.Border.Run(Product.Siit, "status", "--interval", "0").Checked());
        lab.Border.WaitForAnnounced(Pool, Prefix);
        lab.Client.ConnectTcp("192.0.2.100").Echo();

        lab.Border.Sh(Assert.Single(Warnings()).Split("run: ")[1]);

        Wait.Until(() => Warnings().Count == 0, "the warning to go");
        lab.Client.ConnectTcp(ServerIPv4).Echo();
    }

    [Fact]
    public void A_mapping_that_comes_later_is_named_too()
    {
        var relay = RelayProcess.Start(lab.Border, Manifest.Prefix("default", $"prefix: {Prefix}"));

        relay.Reload(Manifest.Prefix("default", $"prefix: {Prefix}") + Manifest.Mapping("node", BorderIPv4, ServerIPv6));

        Assert.StartsWith($"{BorderIPv4} (mapping node) is this host's own address, on client", Assert.Single(Warnings()));
        Assert.True(relay.IsReady);
    }

    [Fact]
    public void A_6rd_relay_withdraws_while_the_host_holds_its_address()
    {
        var relay = RelayProcess.Start(lab.Border, Provider.Domain());
        Wait.Until(() => lab.Border.Announced().Count > 0, "the first announcement");

        lab.Border.AddAddress("lo", $"{Provider.RelayAddress}/32");

        lab.Border.WaitForAnnounced();
        var cause = relay.Get("/readyz")!.Body;
        Assert.StartsWith($"not ready: {Provider.RelayAddress} (borderRelayAddress of isp) is this host's own address, on lo", cause);

        lab.Border.Sh(cause.Split("run: ")[1]);
        relay.WaitUntilReady();
        lab.Border.WaitForAnnounced($"{Provider.RelayAddress}/32", "2001:db8::/32");
    }

    [Theory]
    [InlineData("true")]
    // As NetworkManager has it. The relay's route would win, with no error from the kernel.
    [InlineData($"ip address change {BorderIPv4}/24 dev client metric 100")]
    public void A_pool_that_is_the_link_s_subnet_is_refused_with_a_cure_that_works(string setUp)
    {
        lab.Border.Sh(setUp);

        var refusal = RelayProcess.Launch(lab.Border, RelayProcess.Save(lab.Border, OnLink(Subnet))).Process.WaitForExit();

        Assert.Equal(1, refusal.ExitCode);
        var advice = Assert.Single(refusal.Error.Split('\n'), line => line.Contains("It is the subnet of link client"));
        Assert.Contains("narrow ipv4Pools", advice);

        RelayProcess.Start(lab.Border, OnLink("203.0.113.192/26"));
        lab.Border.Sh(advice.Split("run: ")[1]);
        lab.Client.ConnectTcp(Free).Echo();
        lab.Border.Sh($"ping -n -c 1 -w 50 {ClientIPv4}");
    }

    [Fact]
    public void A_prefix_that_is_a_link_s_subnet_is_refused()
    {
        var manifests = RelayProcess.Save(lab.Border, Manifest.Prefix("default", "prefix: 2001:db8:12:34::/64"));

        var refusal = RelayProcess.Launch(lab.Border, manifests).Process.WaitForExit();

        Assert.Contains("It is the subnet of link server", refusal.Error);
    }

    [Fact]
    public void A_link_that_gets_the_pool_as_its_subnet_later_keeps_it()
    {
        lab.Border.Sh($"ip address del {BorderIPv4}/24 dev client");
        var relay = RelayProcess.Start(lab.Border, OnLink(Subnet));
        lab.Border.WaitForAnnounced(Subnet, Prefix);

        lab.Border.AddAddress("client", $"{BorderIPv4}/24");

        lab.Border.WaitForAnnounced();
        Assert.Contains("It is the subnet of link client", relay.Get("/readyz")!.Body);
        lab.Border.Sh($"ping -n -c 1 -w 50 {ClientIPv4}");

        relay.Reload(OnLink("203.0.113.192/26"));
        relay.WaitUntilReady();
    }

    [Fact]
    public void An_address_without_its_subnet_s_route_is_not_in_the_pool_s_way()
    {
        lab.Border.Sh("ip address add 192.0.2.254/24 dev client noprefixroute");

        lab.StartRelay();

        lab.Client.ConnectTcp(ServerIPv4).Echo();
    }

    private static string OnLink(string pool) =>
        Manifest.Prefix("default", $"prefix: {Prefix}", $"ipv4Pools: [{pool}]") + Manifest.Mapping("web", Free, ServerIPv6);

    private List<string> Warnings()
    {
        var status = JsonNode.Parse(lab.Border.Run(Product.Siit, "status", "-o", "json", "--interval", "0").Checked())!;
        return [.. status["relays"]![0]!["warnings"]!.AsArray().Select(warning => (string)warning!)];
    }
}
