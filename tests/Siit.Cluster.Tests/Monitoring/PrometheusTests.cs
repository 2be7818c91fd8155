using System.Text.RegularExpressions;
using Siit.Cluster.Tests.Anycast;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Monitoring;

public sealed class PrometheusTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    // Only `siit relay` has the one, and only a relay with BGP the other. Their own tests read them.
    private static readonly string[] AbsentMetrics = ["siit_config_stale", "siit_bgp_session_up"];

    [Fact]
    public void Prometheus_scrapes_every_pod_and_has_data_for_every_panel_and_alert()
    {
        var (pod, ipv4) = Publish("web");
        Kubectl.Apply(Services.Manifest("balanced", "Cluster", balancing: "Relay") + WebServer.Manifest("balanced", "node2"));
        WaitUntilProgrammed("service-balanced");
        Release.Kubectl.WaitForPods(SiitRelease.ControllerSelector, 2);
        var prometheus = new PrometheusServer(Lab.ControlPlane, Release);
        Wait.Until(() => prometheus.Query("up == 1").Count == 5, "three relays and two controllers to be scraped");

        var queries = prometheus.PanelsAndSelectors().Where(query => !PrometheusServer.IsOfLayer2OrEgress(query)).Except(AbsentMetrics);
        var alerts = prometheus.Rules.Select(rule => rule.Text("query")!).ToList();
        // A reason that the alert excuses under a wrong name would not be excused.
        var excused = Regex.Match(string.Concat(alerts), "reason!~\"([^\"]+)\"").Groups[1].Value.Split('|')
            .Select(reason => $"siit_drops_total{{reason=\"{reason}\"}}");

        var empty = queries.Concat(excused).Distinct().ToList();
        Wait.Until(
            () =>
            {
                Assert.Equal(pod.Name, Lab.Fetch(ipv4));
                // An address of the pool that nothing maps, for the panel of drops.
                Lab.Fetch("192.0.2.200");
                empty.RemoveAll(query => prometheus.Query(query).Count > 0);
                return empty.Count == 0;
            },
            () => $"data for\n{string.Join('\n', empty)}");

        Wait.Until(() => prometheus.Rules.All(rule => rule.Text("health") == "ok" && rule.Text("state") == "inactive"),
            () => $"no alert on a healthy cluster:\n{string.Join('\n', prometheus.Rules)}");
    }
}
