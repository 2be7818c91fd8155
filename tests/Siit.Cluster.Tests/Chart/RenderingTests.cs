using System.Xml.Linq;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Processes;

namespace Siit.Cluster.Tests.Chart;

public sealed class RenderingTests
{
    private const string Monitoring =
        "--set=monitoring.podMonitor.enabled=true,monitoring.prometheusRule.enabled=true,monitoring.dashboard.enabled=true";

    /// <summary>Siit.Operator.Tests holds crds/ to the C# types, so all four agree.</summary>
    [Fact]
    public void The_chart_and_deploy_are_what_make_manifests_derives_from_crds()
    {
        var root = Directory.CreateTempSubdirectory("siit-manifests-").FullName;
        try
        {
            ChildProcess.Run(Checkout.PathOf("deploy/render.sh"), root).Checked();
            Assert.All(["charts/siit/files/crds", "deploy/siit.yaml", "deploy/monitoring.yaml"], path =>
            {
                var difference = ChildProcess.Run("diff", "-ru", Checkout.PathOf(path), Path.Join(root, path));
                Assert.True(difference.ExitCode == 0, $"Run `make manifests`. {difference}");
            });
        }
        finally
        {
            Directory.Delete(root, recursive: true);
        }
    }

    [Fact]
    public void The_chart_has_the_version_of_the_programs()
    {
        var version = XDocument.Parse(Checkout.Read("Directory.Build.props")).Descendants("Version").Single().Value;
        Assert.Equal((version, version), (ChartFiles.AppVersion, ChartFiles.Chart.Text("version")));
    }

    [Fact]
    public void The_chart_passes_a_strict_lint() =>
        Assert.Contains("0 chart(s) failed", ChartFiles.Helm("lint", "--strict", Monitoring, Checkout.PathOf("charts/siit")).Checked());

    [Theory]
    [InlineData("replicas=3", "replicas")]
    [InlineData("controller.replicaCount=3", "replicaCount")]
    [InlineData("monitoring.podMonitor.enable=true", "enable")]
    [InlineData("image.pullPolicy=Sometimes", "pullPolicy")]
    [InlineData("relay.port=70000", "relay.port")]
    [InlineData("otlp.endpoint=collector:4317", "otlp.endpoint")]
    [InlineData("monitoring.prometheusRule.disabled={SiitTypo}", "SiitTypo")]
    public void A_wrong_value_is_refused_by_name(string value, string named)
    {
        var result = ChartFiles.Template(Monitoring, $"--set={value}");
        Assert.NotEqual(0, result.ExitCode);
        // Later Helms name a value by its JSON pointer.
        Assert.Contains(named, result.Error.Replace('/', '.'));
    }

    /// <summary>Kubernetes 1.20, which lacks policy/v1, shows the other branch.</summary>
    [Fact]
    public void A_current_cluster_gets_current_API_versions() => Assert.DoesNotContain(
        Yaml.Documents(ChartFiles.Template("--kube-version=1.34.0-eks-1", "--api-versions=policy/v1").Checked()),
        document => document.Text("apiVersion")!.Contains("beta"));

    [Fact]
    public void The_relays_get_the_image_its_pull_secrets_and_their_priority()
    {
        var digest = $"sha256:{new string('a', 64)}";
        var pod = ChartFiles.Render("Deployment",
            $"--set=image.digest={digest},imagePullSecrets[0].name=pull,relay.priorityClassName=high").At("spec.template.spec");

        Assert.Equal($"siit@{digest}", pod.Text("containers.0.image"));
        Assert.Equal("pull", pod.Text("imagePullSecrets.0.name"));
        Assert.Superset(new HashSet<string> { $"--image=siit@{digest}", "--image-pull-secret=pull", "--relay-priority-class=high" },
            pod.Items("containers.0.args").Select(argument => argument.ToString()).ToHashSet());
    }

    [Theory]
    [InlineData("true", true)]
    [InlineData("false", false)]
    [InlineData("null", false)]
    public void Relays_are_privileged_only_if_asked(string value, bool isPrivileged) => Assert.Equal(isPrivileged,
        ChartFiles.Render("Deployment", $"--set=relay.privileged={value}").Items("spec.template.spec.containers.0.args")
            .Any(argument => $"{argument}" == "--relay-privileged"));

    [Fact]
    public void Alerts_can_be_labelled_and_left_out()
    {
        var rules = ChartFiles.Render("PrometheusRule", Monitoring,
            "--set=monitoring.prometheusRule.alertLabels.team=net,monitoring.prometheusRule.disabled={SiitPoolNearlyFull}")
            .Items("spec.groups.0.rules").ToList();

        Assert.Contains(rules, rule => rule.Text("alert") == "SiitNoRelayReady" && rule.Text("labels.severity") == "critical");
        Assert.DoesNotContain(rules, rule => rule.Text("alert") == "SiitPoolNearlyFull");
        Assert.All(rules, rule => Assert.Equal("net", rule.Text("labels.team")));
    }
}
