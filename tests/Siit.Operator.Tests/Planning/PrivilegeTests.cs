using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

public sealed class PrivilegeTests : WorldTest
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_option_makes_every_kind_of_relay_privileged_and_never_BIRD(bool isPrivileged)
    {
        const string Announce = "announce: {bgp: {localASN: 64512, peers: [{address: '2001:db8::1', asn: 64500}]}}";
        World.Options = World.Options with { IsPrivileged = isPrivileged };
        Prefix($"{UsualPrefix}, edgeRelay: {{enabled: true}}, {Announce}");
        World.Put(Kinds.Domain, "isp", "spec: {prefix: '3fff::/32', ipv4Prefix: 198.51.100.0/24, borderRelayAddress: 198.51.100.1}");
        World.Settle();

        Assert.All(["siit-relay-default", "siit-edge", "siit-6rd-isp"], name =>
        {
            var pod = World.Find(Kinds.DaemonSet, $"{World.OwnNamespace}/{name}").At("spec.template.spec");
            var privileged = pod.Items("containers").Where(each => each.Text("securityContext.privileged") == "true").ToList();
            Assert.Equal(isPrivileged ? ["relay"] : [], privileged.Select(each => each.Text("name")));
            Assert.All(privileged, each => Assert.Null(each.At("securityContext.allowPrivilegeEscalation")));
        });
    }
}
