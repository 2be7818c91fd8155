using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Kernel.Tests.TooOld;

/// <summary>Linux 5.10, which is too old for the fast path. Everything here runs as root.</summary>
public sealed class OldKernelTests : IDisposable
{
    private const string Cause = "It needs Linux 5.14 or later, and this is 5.10";

    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_relay_names_the_version_and_runs_on_the_TUN_device()
    {
        _ = new EchoServer(lab.Server, ServerIPv6);
        var relay = Launch("auto").WaitUntilReady();

        lab.Client.ConnectTcp(ServerIPv4).Echo(200_000);
        lab.Client.ConnectUdp(ServerIPv4).Echo(4000);

        AssertNamesVersion(relay.Log);
    }

    [Fact]
    public void So_do_doctor_and_a_relay_that_insists_on_the_fast_path()
    {
        AssertNamesVersion(Launch("kernel").Process.WaitForExit().Error);
        AssertNamesVersion(lab.Border.Run(Product.Siit, "doctor").Output);
    }

    private static void AssertNamesVersion(string text)
    {
        Assert.Contains(Cause, text);
        Assert.DoesNotContain("CAP_BPF", text);
    }

    private RelayProcess Launch(string datapath) =>
        RelayProcess.Launch(lab.Border, RelayProcess.Save(lab.Border, Manifests()), ["--datapath", datapath], wrapper: []);
}
