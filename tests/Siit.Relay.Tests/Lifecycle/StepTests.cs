using System.Net;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging.Abstractions;
using Siit.Linux.Netlink;
using Siit.Relay.Border;
using Siit.Relay.Counting;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Relay.Tests.Lifecycle;

/// <summary>Tables that an agent makes from the one before, which a relay applies without a walk over all mappings.</summary>
public sealed partial class StepTests : IDisposable
{
    private const string ListRules = "nft --handle list table ip6 siit-default";

    private static readonly TranslationTable Empty = new("default", new() { Prefix = EmbeddingPrefix.Parse(DataCentre.Prefix) }, new([]));

    private readonly Lab lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void After_each_step_the_host_has_the_routes_announcements_and_exemptions_of_the_whole_table()
    {
        var (host, apply) = StartMasqueradingHost();
        TableWalk walk = new(seed: 7755, size: 16);
        var table = Empty;
        apply(table);
        foreach (var _ in Enumerable.Range(0, 60))
        {
            table = table.With(walk.Next(most: 3));

            apply(table);

            BorderPlan plan = new(table);
            Assert.Equal(Sorted(plan.Routes), RoutesIn(host, Route.MainTable));
            Assert.Equal(Sorted(plan.Announcements), RoutesIn(host, Announcing.Anycast.Table));
            Assert.Equal(SourcesOf(table), Exempt(host));
        }
    }

    [Fact]
    public void A_new_backend_changes_one_element_and_survives_a_flush()
    {
        var (host, apply) = StartMasqueradingHost();
        static BalancedMapping Web(string backend) =>
            new("web", IPv4Address.Parse("192.0.2.80"), [new(IPProtocol.Tcp, 80, [new(IPv6Address.Parse(backend), 8080)])]);
        string Heading() => host.Sh(ListRules).Split('\n')[0];
        var first = Empty.With(new() { AddedBalanced = [Web("2001:db8:77::1")] });
        apply(first);
        var heading = Heading();

        apply(first.With(new() { RemovedBalanced = [Web("2001:db8:77::1")], AddedBalanced = [Web("2001:db8:77::2")] }));

        // A table that is written again gets a new handle.
        Assert.Equal(heading, Heading());
        Assert.Equal(["2001:db8:77::2 . 6 . 8080"], Exempt(host));
        host.Sh("nft delete table ip6 siit-default");
        Wait.Until(() => Exempt(host) is ["2001:db8:77::2 . 6 . 8080"], "the latest table to be written again");
    }

    [Fact]
    public void A_mapping_keeps_its_series_through_steps_and_reloads_and_shares_it_with_no_other()
    {
        TableWalk walk = new(seed: 7756, size: 16);
        MappingSeries series = new(new(queueCount: 1, seriesLimit: 6));
        var table = Empty;
        Dictionary<string, int> before = [];
        foreach (var step in Enumerable.Range(0, 1000))
        {
            table = table.With(walk.Next(most: 3));
            if (step % 10 == 0)
                table = new("default", Empty.Settings, new(walk.Plain)) { Balanced = new(walk.Balanced) };

            var names = table.Mappings.Select(mapping => mapping.Name).Concat(table.Balanced.Select(mapping => mapping.Name));
            var after = names.Zip(series.Assign(table)).ToDictionary();

            var named = after.Where(each => each.Value != MappingSeries.Unnamed).ToDictionary();
            var changed = after.Keys.Intersect(before.Keys).Where(name => before[name] != after[name]).ToList();
            var promoted = series.Promoted.Added.Select(each => each.Name).Concat(series.Promoted.AddedBalanced.Select(each => each.Name));
            Assert.All(changed, name => Assert.Equal(MappingSeries.Unnamed, before[name]));
            Assert.Equal(changed.Order(), promoted.Order());
            Assert.Distinct(named.Values);
            Assert.Equal(named.Keys.Order(), series.Read().Keys.Order());
            Assert.Equal(Math.Min(6, after.Count), named.Count);
            before = after;
        }
    }

    private static List<string> Sorted(IEnumerable<IPNetwork> networks) => [.. networks.Select(network => $"{network}").Order()];

    private static List<string> RoutesIn(Host host, uint table) =>
        Sorted(host.Netlink.Routes.List(table, RouteSet.Protocol).Select(route => route.Destination));

    private static IEnumerable<string> SourcesOf(TranslationTable table) => table.Mappings
        .SelectMany(mapping => mapping.IPv6Sources).Select(source => $"{source.Address}")
        .Concat(table.Balanced.SelectMany(BackendKey.AllOf).Select(key => $"{key.Address} . {(int)key.Protocol} . {key.Port}")).Order();

    private static List<string> Exempt(Host host) =>
        [.. Element().Matches(host.Sh("nft --numeric list ruleset ip6")).Select(match => match.Value).Order()];

    [GeneratedRegex(@"2001:db8:77::[0-9a-f]*( \. \d+ \. \d+)?")]
    private static partial Regex Element();

    private (Host Host, Action<TranslationTable> Apply) StartMasqueradingHost()
    {
        var host = lab.AddHost("border");
        host.Sh(Firewalls.CalicoMasquerade("ip6tables-nft", "2001:db8::/32"));
        RelayOptions options = new() { Datapath = Datapath.Tun, Workers = 1, RestoreSysctls = false };
        var registry = Prometheus.Metrics.NewCustomRegistry();
        var relays = lab.Own(host.Namespace.Run(() => new RelayHost(options, registry, NullLogger.Instance)));
        return (host, table => host.Namespace.Run(() => relays.Apply([new BorderPlan(table)])));
    }
}
