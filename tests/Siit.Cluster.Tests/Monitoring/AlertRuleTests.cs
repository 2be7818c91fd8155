using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Processes;

namespace Siit.Cluster.Tests.Monitoring;

public sealed class AlertRuleTests
{
    private const string Cases = "tests/Siit.Cluster.Tests/Monitoring/alerts.test.yaml";

    [Fact]
    public void Promtool_passes_the_rules() =>
        Assert.Contains("SUCCESS", ChildProcess.Run("promtool", "test", "rules", Checkout.PathOf(Cases)).Checked());

    [Fact]
    public void Every_alert_is_seen_to_fire_and_is_documented()
    {
        var alerts = Yaml.Documents(Checkout.Read("deploy/alerts.yaml"))[0].Items("groups.0.rules")
            .Select(rule => rule.Text("alert")).ToHashSet();
        var fired = Yaml.Documents(Checkout.Read(Cases))[0].Items("tests").SelectMany(test => test.Items("alert_rule_test"))
            .Where(check => check.Items("exp_alerts").Any()).Select(check => check.Text("alertname")).ToHashSet();

        Assert.Equal(alerts, fired);
        Assert.All(alerts, alert => Assert.Contains($"`{alert}`", Checkout.Read("docs/alerts.md")));
    }
}
