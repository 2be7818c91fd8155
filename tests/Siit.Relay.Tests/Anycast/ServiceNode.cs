using Microsoft.Extensions.Logging.Abstractions;
using Prometheus;
using Siit.Relay.Border;
using Siit.Relay.Hosting;
using Siit.Relay.Services;
using Siit.TestKit.Labs;
using Siit.TestKit.Routing;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Tests.Anycast;

/// <summary>A relay in this process with one Service, fed as an agent would feed it. Files cannot describe Services.</summary>
internal sealed class ServiceNode : IDisposable
{
    public const string ServiceIPv4 = "192.0.2.80", ClusterIP = "2001:db8:200::80";

    /// <summary>That of the server, which is no Service.</summary>
    public const string PlainIPv4 = DataCentre.ServerIPv4;
    public const int CopyPort = 9464;

    private static readonly TranslationTable Table = new(
        "default",
        new() { Prefix = EmbeddingPrefix.Parse(DataCentre.Prefix), IPv4Pools = new([IPv4Prefix.Parse(DataCentre.Pool)]) },
        new([
            new("service", IPv4Prefix.Parse(ServiceIPv4), IPv6Prefix.Parse(ClusterIP)),
            new("plain", IPv4Prefix.Parse(PlainIPv4), IPv6Prefix.Parse(DataCentre.ServerIPv6)),
        ]));

    private readonly AnycastSite site;
    private readonly CollectorRegistry registry = Metrics.NewCustomRegistry();
    private readonly RelayHost relay;
    private readonly TooBigExchange exchange;

    public ServiceNode(AnycastSite site, Host host)
    {
        (this.site, Host) = (site, host);
        relay = host.Namespace.Run(
            () => new RelayHost(new() { Workers = 1, RestoreSysctls = false }, registry, NullLogger.Instance));
        exchange = new(CopyPort, relay.Anycast, registry, NullLogger.Instance);
        ServiceMetrics.Register(registry, relay.Anycast, "siit-default");
        site.Own(this);
    }

    public Host Host { get; }

    public void Apply(bool isLocal, params LocalEndpoint[] endpoints) => Host.Namespace.Run(() =>
    {
        MappedService service = new(IPv4Address.Parse(ServiceIPv4), IPv6Address.Parse(ClusterIP), isLocal, endpoints);
        BorderPlan plan = new(Table) { Services = new([service], exchange) };
        relay.Apply([plan]);
        Assert.True(exchange.TryJoin(
            plan, IPv6Address.Parse(AnycastSite.AddressOf(Host)), site.NodeAddresses.Select(IPv6Address.Parse)));
    });

    public double Copies(string result) => Scrape().Value("siit_too_big_copies_total", ("result", result));

    public TestKit.Relays.Metrics Scrape()
    {
        using MemoryStream text = new();
        registry.CollectAndExportAsTextAsync(text).GetAwaiter().GetResult();
        return new(System.Text.Encoding.UTF8.GetString(text.ToArray()));
    }

    public void Dispose() => Host.Namespace.Run(() =>
    {
        exchange.Dispose();
        relay.Dispose();
    });
}
