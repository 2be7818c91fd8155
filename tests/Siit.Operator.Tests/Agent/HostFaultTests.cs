using Siit.Linux.Netlink;
using Siit.TestKit;
using Siit.TestKit.Edge;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Operator.Tests.Agent;

/// <summary>What is wrong on a node reaches its RelayReport. The agent is the real one, and the test plays the controller.</summary>
public sealed class HostFaultTests : IDisposable
{
    private const string Listen = "[::1]:9464";

    private readonly DataCentre lab = new();
    private readonly StandInApi api;

    public HostFaultTests()
    {
        api = lab.Own(new StandInApi(lab.Border));
        api.Put("nodes", new { metadata = new { name = "node" } });
        api.Put("translationprefixes", new
        {
            metadata = new { name = "default" },
            status = new { acceptedGeneration = 1, acceptedSpec = new { prefix = Prefix, ipv4Pools = new[] { Pool } } },
        });
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Forwarding_that_cannot_be_switched_on_again()
    {
        StartAgent(PrivateMounts.Wrapper("mount -o bind,ro /proc/sys /proc/sys"));

        lab.Border.SetSysctl("net/ipv4/ip_forward", "0");
        WaitForReport(isServing: false, "IPv4 forwarding is off");
        Assert.Contains("IPv4 forwarding is off", lab.Border.HttpGet($"http://{Listen}/readyz").Body);

        lab.Border.SetSysctl("net/ipv4/ip_forward", "1");
        WaitForReport(isServing: true, message: null);
    }

    [Fact]
    public void A_tenant_s_mapping_of_the_node_s_address_costs_no_readiness()
    {
        lab.Border.AddAddress("lo", $"{ServerIPv4}/32");
        StartAgent([]);

        Map(service: null);

        WaitForReport(isServing: true, $"{ServerIPv4} (mapping shop/web) is this host's own address");
        lab.Border.WaitForAnnounced(Pool, Prefix);
    }

    [Fact]
    public void Rules_for_a_Service_that_the_kernel_refuses_cost_no_readiness()
    {
        // The kernel lets nobody else touch a table with an owner, and removes it when the owner's socket closes.
        const ushort BatchBegin = 16, BatchEnd = 17, NewTable = 10 << 8, Name = 1, Flags = 2;
        const int ToNftables = 10 << 24, IPv6 = 10, Owned = 2 << 24;
        using var owner = lab.Border.Namespace.Run(() => new NetlinkSocket(protocol: 12));
        owner.SendBatch(
            [
                new NetlinkRequest(BatchBegin).Append(ToNftables),
                new NetlinkRequest(NewTable).Append(IPv6).AddText(Name, "siit-default").Add(Flags, Owned),
                new NetlinkRequest(BatchEnd).Append(ToNftables),
            ],
            "own a table");
        StartAgent([]);

        Map(service: new { });
        WaitForReport(isServing: true, "mappings to Services can lose connections");

        owner.Dispose();
        WaitForReport(isServing: true, message: null);
    }

    private void Map(object service) => api.Put("explicitaddressmappings", new
    {
        metadata = new { name = "web", @namespace = "shop" },
        status = new { translationPrefix = "default", ipv4 = ServerIPv4, ipv6 = ServerIPv6, service },
    });

    private void StartAgent(string[] wrapper)
    {
        var kubeconfig = Path.Join(lab.Folder, "kubeconfig");
        File.WriteAllText(kubeconfig, api.Kubeconfig);
        lab.Border.Spawn(
            [
                .. wrapper, Path.Join(Path.GetDirectoryName(Product.Siit), "siit-operator"), "agent", "--translation-prefix=default",
                $"--kubeconfig={kubeconfig}", $"--listen={Listen}",
            ],
            new Dictionary<string, string>
            {
                ["POD_NAMESPACE"] = "siit",
                ["POD_NAME"] = "agent",
                ["POD_UID"] = "1",
                ["NODE_NAME"] = "node",
            });
        WaitForReport(isServing: true, message: null);
    }

    private void WaitForReport(bool isServing, string message) => Wait.Until(
        () => api.Report is { } report &&
            ((bool?)report["ready"] ?? false) == isServing && ((bool?)report["announcing"] ?? false) == isServing &&
            (message is null ? report["message"] is null : $"{report["message"]}".Contains(message)),
        () => $"a report with ready={isServing} and the message \"{message}\", not {api.Report}");
}
