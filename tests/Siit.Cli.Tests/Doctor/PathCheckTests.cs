using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cli.Tests.Doctor;

/// <summary>Probes from the border to the client and to the server, each behind a router.</summary>
public sealed class PathCheckTests : IDisposable
{
    private readonly DataCentre lab = new(routers: true);

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData(ClientIPv4, Router4Address)]
    [InlineData(ServerIPv6, Router6Address)]
    public void A_narrow_link_that_says_so_is_no_fault(string target, string router)
    {
        Narrow(target, 1400);

        Diagnosis diagnosis = new(lab.Border, [target]);

        diagnosis.Says("path_mtu", "ok", $"the path MTU is 1400, as {router} reports");
        diagnosis.Passes(["target", "fragments", .. target == ServerIPv6 ? ["extension_headers"] : Array.Empty<string>()]);
    }

    [Theory]
    [InlineData(ClientIPv4, "icmp type destination-unreachable")]
    [InlineData(ServerIPv6, "icmpv6 type packet-too-big")]
    public void A_black_hole_is_measured(string target, string error)
    {
        Narrow(target, 1397);
        Filter(RouterTo(target), "output", $"{error} drop");

        Diagnosis diagnosis = new(lab.Border, [target]);

        diagnosis.Says("path_mtu", "fail", "the path MTU is 1397, and larger packets vanish");
        diagnosis.Passes("fragments");
    }

    [Theory]
    [InlineData(ClientIPv4, "ip frag-off & 0x3fff != 0", "fragments", "fail", "fragments are lost")]
    [InlineData(ServerIPv6, "exthdr frag exists", "fragments", "fail", "fragments are lost")]
    [InlineData(ServerIPv6, "exthdr dst exists", "extension_headers", "warn", "Destination Options header are lost")]
    [InlineData(ServerIPv6, "exthdr hbh exists", "extension_headers", "warn", "Hop-by-Hop Options header are lost")]
    public void What_a_router_drops_is_named(string target, string match, string check, string outcome, string finding)
    {
        Filter(RouterTo(target), "forward", $"{match} drop");

        Diagnosis diagnosis = new(lab.Border, [target]);

        diagnosis.Says(check, outcome, finding);
        diagnosis.Says("path_mtu", "ok", "the path MTU is 1500");
    }

    [Theory]
    [InlineData(ClientIPv4)]
    [InlineData(ServerIPv6)]
    public void Echo_requests_serve_where_a_firewall_rejects_UDP(string target)
    {
        Narrow(target, 1400);
        Filter(RouterTo(target), "forward", "meta l4proto udp reject");

        Diagnosis diagnosis = new(lab.Border, [target]);

        diagnosis.Says("target", "ok", "answers echo requests");
        diagnosis.Says("path_mtu", "ok", "the path MTU is 1400");
    }

    [Fact]
    public void A_firewalls_refusal_is_not_taken_for_the_targets_answer()
    {
        Filter(lab.Router6, "forward", "reject");

        new Diagnosis(lab.Border, [ServerIPv6]).Says("target", "fail", $"does not answer ({Router6Address} says: Connection refused)");
    }

    [Fact]
    public void A_target_without_a_route() => new Diagnosis(lab.Border, ["2001:db8:99::1"]).Says("target", "fail", "no route");

    [Fact]
    public void A_path_that_is_narrower_than_the_manifests_say()
    {
        Narrow(ServerIPv6, 1400);

        new Diagnosis(lab.Border, ["-f", RelayProcess.Save(lab.Border, Manifests("lowestIPv6Mtu: 1500")), ServerIPv6])
            .Says("path_mtu", "fail", "lowestIPv6Mtu of default is 1500, which this path cannot carry");
    }

    [Fact]
    public void With_a_relay_pods_capabilities_all_but_extension_headers_are_probed()
    {
        Diagnosis diagnosis = new(lab.Border, [ServerIPv6], Diagnosis.Without("-all,+net_admin"));

        diagnosis.Passes("target", "path_mtu", "fragments");
        diagnosis.Says("extension_headers", "skip", "CAP_NET_RAW");
    }

    [Fact]
    public void A_client_probes_through_a_relay()
    {
        // With one queue no probe overtakes another, however busy the machine is.
        RelayProcess.Start(lab.Border, Manifests(), "--workers", "1");

        Diagnosis diagnosis = new(lab.Client, [ServerIPv4]);

        diagnosis.Says("path_mtu", "ok", "the path MTU is 1480");
        diagnosis.Passes("target", "fragments");
    }

    private static void Filter(Host router, string hook, string rule) =>
        router.Sh($"nft 'table inet walls {{ chain only {{ type filter hook {hook} priority 0; {rule}; }}; }}'");

    private Host RouterTo(string target) => target == ClientIPv4 ? lab.Router4 : lab.Router6;

    private void Narrow(string target, int mtu) => Lab.SetMtu(RouterTo(target), target == ClientIPv4 ? lab.Client : lab.Server, mtu);
}
