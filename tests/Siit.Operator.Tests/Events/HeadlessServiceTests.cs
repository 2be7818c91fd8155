using Siit.Operator.Resources;
using Siit.Operator.Tests.Planning;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Events;

public sealed class HeadlessServiceTests : ServiceWorldTest
{
    private const string Headless = "clusterIP: None", Made = "shop/service-web";

    [Theory]
    [InlineData(Headless)]
    [InlineData("type: ExternalName")]
    public void Under_Proxy_it_gets_a_warning_and_no_address(string spec)
    {
        Annotated(spec, "siit.dev/ipv4: auto");

        AssertRefused(Made, "NoTarget", "is headless");
        Assert.Null(Settled(Made).Text("status.ipv4"));
        Assert.Contains(Relay, Assert.Single(WarningsAbout(Web)));
        Assert.Empty(World.Settle());
    }

    [Fact]
    public void Under_Relay_it_gets_one()
    {
        Annotated(Headless, "siit.dev/ipv4: auto");
        Slice(Web, Endpoint(1));
        World.Settle();

        Annotated(Headless, $"siit.dev/ipv4: auto, {Relay}");

        AssertHolds(Made, "192.0.2.1", null);
        Assert.Equal("TCP 80: 1:8080 Ready", PortsOf(Made));
    }

    [Fact]
    public void An_address_that_it_names_stays_held()
    {
        Annotated(Headless, "siit.dev/ipv4: 192.0.2.9");

        AssertHolds(Made, "192.0.2.9", null);
        Assert.Contains("is headless", Assert.Single(WarningsAbout(Web)));
    }

    [Theory]
    [InlineData(Headless, null)]
    [InlineData("clusterIP: '2001:db8:200::1'", "192.0.2.77")]
    [InlineData("clusterIP: 10.96.0.9", "192.0.2.77")]
    [InlineData(null, "192.0.2.77")]
    public void Only_a_headless_Service_gives_up_an_address_from_an_earlier_release(string? spec, string? kept)
    {
        if (spec is not null)
            Annotated(spec, "");
        World.Put(Kinds.Mapping, Web, """
            spec: {serviceRef: {name: web}}
            status: {translationPrefix: default, ipv4: 192.0.2.77, observedGeneration: 1}
            """);

        Assert.Equal(kept, Settled(Web).Text("status.ipv4"));
    }

    private void Annotated(string spec, string annotations) => World.Put(Kinds.Service, Web, $$"""
        metadata: {annotations: { {{annotations}} } }
        spec: { {{spec}}, selector: {app: web}, ports: [{{Http}}] }
        """);
}
