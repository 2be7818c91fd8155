using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Relays;

namespace Siit.Operator.Tests.Planning;

public sealed class FlowTablePodTests
{
    [Theory]
    [InlineData("auto", true)]
    [InlineData("tun", false)]
    public void A_relay_that_may_load_eBPF_gets_the_nodes_bpffs_outside_sys(string datapath, bool hasBpffs)
    {
        RelaySet set = new("border-relay", "default", "siit-relay", ["agent"]) { HasFastPath = true, HasFlowTable = true };

        var pod = RelayPod.For(set, new ControllerOptions("siit", "siit") { Datapath = datapath, MaxFlows = 2048 }, slot: 0);

        var arguments = string.Join(' ', pod.Containers[0].Args);
        Assert.Contains("--max-flows 2048", arguments);
        Assert.Equal(hasBpffs, arguments.Contains("--bpffs-folder /host/bpf/siit", StringComparison.Ordinal));
        Assert.Equal(hasBpffs, pod.Containers[0].VolumeMounts.Any(mount => mount.MountPath == "/host/bpf"));
        Assert.Equal(hasBpffs, pod.Volumes.Any(volume => volume.HostPath is { Path: "/sys/fs/bpf", Type: null }));
    }
}
