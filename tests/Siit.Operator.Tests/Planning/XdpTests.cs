using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class XdpTests : WorldTest
{
    [Fact]
    public void The_links_roll_out_as_the_pods_arguments()
    {
        Prefix($"{UsualPrefix}, borderRelay: {{xdp: {{interfaces: [eth0, bond1]}}}}");
        World.Settle();

        var arguments = World.Find(Kinds.DaemonSet, RelaysKey).Items("spec.template.spec.containers.0.args").Select(each => $"{each}");
        Assert.Equal(
            ["--interface=eth0", "--interface=bond1"], arguments.Where(each => each.StartsWith("--interface", StringComparison.Ordinal)));
    }

    [Fact]
    public void A_status_says_for_as_long_as_it_is_so_that_the_target_is_a_cluster_IP()
    {
        Mapping("a/web", "ipv6: '2001:db8:200::80'");
        Assert.Null(Settled("a/web").Text("status.clusterIP"));

        World.Put(Kinds.Service, "a/web", "spec: {clusterIP: '2001:db8:200::80', ports: [{port: 80}]}");
        Assert.Equal("true", Settled("a/web").Text("status.clusterIP"));

        Mapping("a/web", "ipv6: '2001:db8:200::81'");
        Assert.Null(Settled("a/web").Text("status.clusterIP"));
    }
}
