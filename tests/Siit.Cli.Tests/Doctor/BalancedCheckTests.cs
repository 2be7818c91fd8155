using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using static Siit.Cli.Tests.BalancedManifests;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Cli.Tests.Doctor;

/// <summary>The checks take a balanced address for a mapping's address, and a backend for a server.</summary>
public sealed class BalancedCheckTests : IDisposable
{
    private const string Far = "2001:db8:99::1";

    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Manifests_are_judged_for_routes_and_the_MTU_toward_backends_and_for_the_address()
    {
        var manifests = Manifest.Prefix("default", $"prefix: {Prefix}", "lowestIPv6Mtu: 1600") + Manifest.Resource(
            "ExplicitAddressMapping", "shop", "ipv4: 203.0.113.80", $"backends: [{First}, {Far}]", "ports: [{port: 80}, {port: 443}]");

        Diagnosis diagnosis = new(lab.Border, ["-f", RelayProcess.Save(lab.Border, manifests)]);

        diagnosis.Says("routes", "fail", $"no route to {Far} (a backend of mapping shop)");
        diagnosis.Says("routes", "warn", "203.0.113.80/32 of relay default is inside 203.0.113.0/24");
        diagnosis.Says("mtu", "fail", "is 1600, but the MTU by server is 1500");
    }

    [Fact]
    public void A_running_relay_tells_of_its_backends_and_hand_overs()
    {
        RelayProcess.Start(lab.Border, Head + Balanced("shop", Far, "{port: 80}") +
            Exported("pod", "podSelector: {}", $"ipv4: 192.0.2.200, ipv6: {First}, previous: {{ipv6: 2001:db8:99::2}}"));
        lab.Border.AddRoute("192.0.2.64/26", ClientIPv4);

        Diagnosis diagnosis = new(lab.Border);

        diagnosis.Says("routes", "fail", $"no route to {Far} (a backend of mapping shop)");
        diagnosis.Says("routes", "fail", "no route to 2001:db8:99::2 (mapping pod)");
        diagnosis.Says("routes", "fail", "it covers mapping shop");
        diagnosis.Says("flow_table", "warn", "is not pinned");
    }

    [Fact]
    public void Balancing_wants_a_bpffs()
    {
        var mountPoint = Directory.CreateDirectory(Path.Join(lab.Folder, "pins")).FullName;
        string[] Arguments(string manifests) => ["-f", RelayProcess.Save(lab.Border, manifests), "--bpffs-folder", $"{mountPoint}/siit"];

        new Diagnosis(lab.Border, Arguments(Manifests())).Passes("flow_table");
        new Diagnosis(lab.Border, Arguments(Shared)).Says("flow_table", "warn", "is in no bpffs");
        new Diagnosis(lab.Border, Arguments(Shared), PrivateMounts.Wrapper($"mount -t bpf bpf {mountPoint}")).Passes("flow_table");
    }

    [Fact]
    public void A_running_relay_tells_whether_its_flow_table_is_pinned()
    {
        var mountPoint = Directory.CreateDirectory(Path.Join(lab.Folder, "pins")).FullName;
        RelayProcess.Launch(
            lab.Border, RelayProcess.Save(lab.Border, Shared), ["--datapath", "kernel", "--bpffs-folder", $"{mountPoint}/siit"],
            PrivateMounts.Wrapper($"mount -t bpf bpf {mountPoint}")).WaitUntilReady();

        new Diagnosis(lab.Border).Passes("flow_table");
    }

    [Fact]
    public void A_probe_of_a_balanced_address_says_what_it_cannot_show()
    {
        var manifests = Head + Balanced("shop", First, "{port: 80}", "sourceRanges: [198.51.100.0/24]");

        Diagnosis diagnosis = new(lab.Border, ["-f", RelayProcess.Save(lab.Border, manifests), Address]);

        Assert.Equal($"Run: siit doctor {First}", diagnosis.Says("target", "skip", "is balanced"));
        diagnosis.Says("target", "warn", "has sourceRanges");
    }
}
