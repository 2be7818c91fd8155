using DotNet.Testcontainers.Builders;
using DotNet.Testcontainers.Configurations;
using DotNet.Testcontainers.Images;
using Siit.Cluster.Tests.Fixtures;
using Siit.TestKit;
using Siit.TestKit.Clusters;
using Siit.TestKit.Processes;
using Xunit.Abstractions;

namespace Siit.Cluster.Tests.Chart;

/// <summary>The image with no pod spec around it, run by Testcontainers on Podman.</summary>
public sealed class ImageTests(SharedCluster cluster, ITestOutputHelper output) : ClusterTest(cluster, output)
{
    private static readonly string[] Podman =
    [
        "podman", "--storage-driver=overlay", "--cgroup-manager=cgroupfs", "--events-backend=file", "--runtime=runc",
        "--network-config-dir=/run/podman-networks",
    ];

    [Fact]
    public async Task The_image_runs_both_programs_read_only_and_is_not_root()
    {
        StartPodman();

        var user = TestCluster.Exec("node3", [.. Podman, "image", "inspect", "--format={{.Config.User}}", Release.Image]);
        Assert.Equal("65532:65532", user.Checked().Trim());

        var (exitCode, help) = await Run(entrypoint: [], "--help");
        Assert.Equal(0, exitCode);
        Assert.Contains("controller", help);
        Assert.Contains("agent", help);

        var (_, translation) = await Run(["siit"], "map", "-f", "/examples/translation-prefix.yaml", "203.0.113.50");
        Assert.StartsWith("2001:db8:46::cb00:7132", translation);
    }

    // Inside a node, whose cgroups, mounts and storage all go with the cluster.
    private void StartPodman()
    {
        var socket = Path.Join(Lab.Folder, "podman.sock");
        TestCluster.Exec("node3", [.. Podman, "load", "--input", ClusterScript.ArchiveOf(Release.Image)]).Checked();
        Lab.Own(new ChildProcess(
            ClusterScript.Command(["exec", "node3", .. Podman, "system", "service", "--time=300", $"unix://{socket}"])))
            .WaitUntil(() => File.Exists(socket), "Podman's socket");
        // Otherwise Testcontainers looks for this machine's own engine, and pulls its reaper from a registry.
        Environment.SetEnvironmentVariable("DOCKER_HOST", $"unix://{socket}");
        Environment.SetEnvironmentVariable("TESTCONTAINERS_RYUK_DISABLED", "true");
    }

    private async Task<(long ExitCode, string Output)> Run(string[] entrypoint, params string[] arguments)
    {
        await using var container = new ContainerBuilder(Release.Image)
            .WithDockerEndpoint(Environment.GetEnvironmentVariable("DOCKER_HOST"))
            .WithImagePullPolicy(PullPolicy.Never)
            .WithBindMount(Checkout.PathOf("deploy/examples"), "/examples", AccessMode.ReadOnly)
            .WithCommand(arguments)
            .WithCreateParameterModifier(created =>
            {
                created.Entrypoint = entrypoint.Length == 0 ? null : entrypoint;
                created.HostConfig!.NetworkMode = "none";
                created.HostConfig.ReadonlyRootfs = true;
            })
            .Build();
        await container.StartAsync();
        var exitCode = await container.GetExitCodeAsync();
        var (standardOutput, error) = await container.GetLogsAsync(timestampsEnabled: false);
        return (exitCode, standardOutput + error);
    }
}
