using Siit.Api.Rules;

namespace Siit.Api.Tests.Manifests;

/// <summary>Mappings as kubectl prints them. The status starts on line 16.</summary>
public class ExportedStatusTests
{
    private const string Service = "serviceRef: {name: web}", Pod = "podSelector: {}";
    private const string Backend = "{address: 2001:db8::1, port: 8080, state: Ready}";

    [Fact]
    public void A_balanced_Service_runs_with_the_ports_that_the_cluster_settled()
    {
        var set = Load(Exported(Service, "sessionAffinity: ClientIP", "sourceRanges: [203.0.113.0/24]", "ports:",
            $"- {{protocol: TCP, port: 80, backends: [{Backend}, {{address: 2001:db8::2, port: 8000, state: Terminating}}]}}",
            "- {protocol: UDP, port: 53}"));

        var mapping = Assert.Single(TableOf(set).Balanced);
        Assert.Empty(set.Warnings);
        Assert.Equal(("192.0.2.9", "203.0.113.0/24", true), ($"{mapping.IPv4}", $"{mapping.SourceRanges}", mapping.HasClientAffinity));
        Assert.Equal(["TCP port 80", "UDP port 53"], mapping.Ports.Select(port => PortText.Of(port.Protocol, port.Port)));
        Assert.Equal(
            ["[2001:db8::1]:8080 Ready", "[2001:db8::2]:8000 Terminating"],
            mapping.Ports[0].Backends.Select(backend => $"{PortText.Of(backend)} {backend.State}"));
    }

    [Theory]
    [InlineData(Service, "ipv6: 2001:db8::9", null)]
    [InlineData(Service, "ipv6: 2001:db8::9|sourceRanges: [203.0.113.0/24]", "203.0.113.0/24")]
    [InlineData(Service, "ipv6: 2001:db8::9|sourceRanges: []", "")]
    [InlineData(Service, "restrictedIPv6: 2001:db8::9|sourceRanges: [203.0.113.0/24]", "203.0.113.0/24")]
    [InlineData($"{{{Pod}, sourceRanges: [203.0.113.0/24]}}", "ipv6: 2001:db8::9", "203.0.113.0/24")]
    [InlineData($"{{{Pod}, sourceRanges: [203.0.113.0/25, 198.51.100.0/24, 10.0.0.0/8]}}",
        "ipv6: 2001:db8::9|sourceRanges: [203.0.113.0/24, 198.51.100.7]", "198.51.100.7, 203.0.113.0/25")]
    public void A_mapping_serves_only_clients_that_its_spec_and_its_status_admit(string spec, string status, string? ranges)
    {
        var mapping = Assert.Single(TableOf(Exported(spec, status.Split('|'))).Mappings);

        Assert.Equal(("2001:db8::9", ranges), ($"{mapping.IPv6}", mapping.SourceRanges?.ToString()));
    }

    [Fact]
    public void A_hand_over_runs_with_a_warning_that_it_will_not_end()
    {
        var set = Load(Exported(Pod, "ipv6: 2001:db8::9", "previous: {pod: old, ipv6: 2001:db8::8}"));

        Assert.Equal("2001:db8::8", $"{TableOf(set).Mappings[0].Predecessor}");
        Assert.Single(set.Warnings).Says(18, "status.previous.ipv6", "only a cluster can end this hand-over");
    }

    [Theory]
    [InlineData("restrictedIPv6: 2001:db8::9", "status.restrictedIPv6", "every client would be served")]
    [InlineData("sourceRanges: 203.0.113.0/24|ipv6: 2001:db8::9", "status.sourceRanges", "must be a list")]
    [InlineData("sourceRanges: [2001:db8::/32]|ipv6: 2001:db8::9", "status.sourceRanges[0]", "takes IPv4")]
    [InlineData("previous: {ipv6: 2001:db8::9}|ipv6: 2001:db8::9", "status.previous.ipv6", "already held")]
    [InlineData("previous: {ipv6: 2001:db8:46::1}|ipv6: 2001:db8::9", "status.previous.ipv6", "would loop")]
    [InlineData("previous: {ipv6: 2001:db8::1}|ipv6: 2001:db8:1::/64", "status.previous.ipv6", "single address")]
    [InlineData("ports: [{protocol: SCTP, port: 80}]", "status.ports[0].protocol", "TCP or UDP")]
    [InlineData("ports: [{protocol: TCP, port: http}]", "status.ports[0].port", "must be a port number")]
    [InlineData("ports: [{protocol: TCP, port: 80}, {protocol: TCP, port: 80}]", "status.ports[1]", "listed twice")]
    [InlineData($"ports: [{{protocol: TCP, port: 80, backends: [{Backend}, {Backend}]}}]", "status.ports[0].backends[1]", "listed twice")]
    [InlineData("ports: [{protocol: TCP, port: 80, backends: [{address: 2001:db8::1, port: 80}]}]",
        "status.ports[0].backends[0].state", "must be Ready, Terminating or NotReady")]
    public void A_status_that_cannot_be_run_is_refused(string status, string field, string cause) =>
        ErrorOf(Exported(Pod, status.Split('|'))).Says(17, field, cause);

    private static string Exported(string spec, params string[] status) =>
        Default + Eam("web", spec) + "status:\n" + string.Concat(status.Prepend("ipv4: 192.0.2.9").Select(line => $"  {line}\n"));
}
