using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cli.Tests.Doctor;

/// <summary>The checks of layer 2, of egress, and of ports on the host's own address.</summary>
public sealed class UplinkCheckTests : IDisposable
{
    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Addresses_in_a_connected_subnet_are_told_to_use_layer2_and_pass_with_it()
    {
        static string With(params string[] spec) =>
            Manifest.Prefix("default", ["prefix: '2001:db8:12:34:0:46::/96'", .. spec]) + Manifest.Mapping("web", "203.0.113.80", ServerIPv6);

        var without = Planned(With());
        Assert.Contains("spec.announce.layer2", without.Says("routes", "warn", "nobody answers ARP"));
        Assert.Contains("spec.announce.layer2", without.Says("layer2", "warn", "nobody answers neighbour discovery"));

        Planned(With("announce: {layer2: {}}")).Says("layer2", "ok", "will answer ARP on client, server");
        Planned(With("announce: {layer2: {interfaces: [eth9]}}")).Says("layer2", "fail", "no link");
        Planned(With("announce: {layer2: {}}"), Diagnosis.Without("-net_raw")).Says("layer2", "fail", "CAP_NET_RAW");

        var relay = RelayProcess.Start(lab.Border, With("announce: {layer2: {}}"));
        relay.WaitForMetric("siit_layer2_members", 2);
        new Diagnosis(lab.Border).Says("layer2", "ok", "answers ARP on client");
        Assert.Contains("answers for 1 of the addresses", lab.Border.Run(Product.Siit, "status").Checked());
    }

    [Fact]
    public void A_running_relay_s_egress_is_shown_with_its_refusals()
    {
        var manifests = Manifests("egress: {nodes: true, ipv4: [192.0.2.254], maxConnectionsPerSource: 1}");
        Planned(manifests).Says("egress", "ok", "will call out from 192.0.2.254");
        RelayProcess.Start(lab.Border, manifests);
        lab.Client.BindUdp(ClientIPv4, 4000);

        Wait.Until(
            () =>
            {
                lab.Border.ConnectUdp(ClientIPv6, 4000).Send(new byte[1], 0, out _);
                return lab.Border.Run(Product.Siit, "status").Checked().Contains("dropped as source_limit");
            },
            "a refusal");

        Diagnosis running = new(lab.Border);
        running.Says("egress", "ok", "calls out from 192.0.2.254");
        Assert.Contains("maxConnectionsPerSource", running.Says("egress", "warn", "at their limit"));
    }

    [Fact]
    public void A_mapped_port_of_the_host_s_address_is_no_fault_unless_the_host_listens_on_it()
    {
        _ = new EchoServer(lab.Border, "0.0.0.0", 22);

        var diagnosis = Planned(Manifest.Prefix("default", $"prefix: {Prefix}", "borderRelay: {ipv4Gateway: 203.0.113.50}") + Manifest.Resource(
            "ExplicitAddressMapping", "web", $"ipv4: {BorderIPv4}", $"backends: ['{ServerIPv6}']", "ports: [{port: 22}, {port: 80}]"));

        diagnosis.Passes("routes");
        diagnosis.Says("host_ports", "ok", "80");
        diagnosis.Says("host_ports", "warn", "this host listens on");
    }

    private Diagnosis Planned(string manifests, string[] wrapper = null) =>
        new(lab.Border, ["-f", RelayProcess.Save(lab.Border, manifests)], wrapper);
}
