using System.Net;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Traffic;

namespace Siit.Dist.Tests;

/// <summary>Each archive, unpacked outside the checkout.</summary>
public sealed class ArchiveTests : IDisposable
{
    private readonly DataCentre lab = new();

    public static TheoryData<string> Architectures { get; } =
        [.. Dist.Files("*.tar.gz").Select(file => file.Split('-')[^1].Split('.')[0])];

    public void Dispose() => lab.Dispose();

    [Fact]
    public void The_checksums_cover_every_file() => Assert.Equal(
        Dist.Files("siit-*").Select(file => $"{Path.GetFileName(file)}: OK").Order(),
        ChildProcess.Run("env", "--chdir", Checkout.PathOf("dist"), "sha256sum", "--check", "SHA256SUMS").Checked()
            .TrimEnd().Split('\n').Order());

    [Fact]
    public void The_demo_runs_with_nothing_but_the_binary()
    {
        var folder = Dist.Unpack($"*-{Dist.NativeArchitecture}.tar.gz", lab.Folder);

        Assert.Contains("It works", lab.AddHost("host").Run("env", "-i", "--chdir", folder, "./siit", "demo").Checked());
    }

    [Theory]
    [MemberData(nameof(Architectures))]
    public void The_binary_relays_by_the_manifests_that_come_with_it(string architecture)
    {
        var folder = Dist.Unpack($"*-{architecture}.tar.gz", lab.Folder);
        string[] emulator = architecture == Dist.NativeArchitecture ? [] : ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"];

        var relay = lab.Border.Spawn(
            [.. emulator, $"{folder}/siit", "relay", "-f", $"{folder}/siit.yaml"],
            new Dictionary<string, string> { ["SIIT_RUNTIME_DIR"] = lab.RuntimeFolder });
        relay.WaitUntil(() => lab.Border.HttpGet("http://[::1]:9464/readyz")?.Status == HttpStatusCode.OK, "the relay to be ready");

        EchoServer server = new(lab.Server, DataCentre.ServerIPv6);
        lab.Client.ConnectTcp(DataCentre.ServerIPv4).Echo(1_000_000);
        Assert.Equal([DataCentre.ClientIPv6], server.Peers);
    }

    /// <summary>Siit.Cluster.Tests installs the checkout's chart.</summary>
    [Fact]
    public void The_packaged_chart_renders_exactly_what_the_checkout_s_does()
    {
        var rendered = Render(Dist.Unpack("*.tgz", lab.Folder));

        Assert.All(["CustomResourceDefinition", "Deployment", "PrometheusRule"], kind => Assert.Contains($"kind: {kind}", rendered));
        Assert.Equal(Render(Checkout.PathOf("charts/siit")), rendered);

        static string Render(string chart) => ChildProcess.Run(
            Path.Join(ClusterScript.ToolFolder, "helm"), "template", "siit", chart,
            "--set=monitoring.podMonitor.enabled=true,monitoring.prometheusRule.enabled=true,monitoring.dashboard.enabled=true")
            .Checked();
    }
}
