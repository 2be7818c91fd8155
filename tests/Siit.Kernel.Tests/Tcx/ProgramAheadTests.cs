using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Kernel.Tests.Tcx;

/// <summary>Cilium picks the relay's device for one of the node's own, and its program there runs before the fast path.</summary>
public sealed class ProgramAheadTests : IDisposable
{
    private const string Device = "siit-default";

    private readonly DataCentre lab = new();
    private readonly RelayProcess relay;

    public ProgramAheadTests()
    {
        _ = new EchoServer(lab.Server, ServerIPv6);
        relay = RelayProcess.Start(lab.Border, Manifests(), "--datapath", "kernel");
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Behind_a_tcx_program_that_ends_the_chain_the_fast_path_is_reported_off_until_that_program_goes()
    {
        using (TcxProgram.Attach(lab.Border, Device, TcxProgram.Pass))
            AssertReportedOff("tcx program");

        WaitForActive(1);
    }

    [Fact]
    public void So_it_is_behind_a_filter_of_priority_1_as_on_kernels_without_tcx()
    {
        lab.Border.Sh($"tc filter add dev {Device} egress priority 1 matchall action ok");
        AssertReportedOff("at priority 1");

        // A device with no fast path and no process would swallow the node's packets.
        relay.Stop(Signal.Kill);
        Assert.Null(lab.Border.Netlink.Links.Find(Device));
    }

    [Fact]
    public void Behind_a_program_that_hands_packets_on_it_is_reported_on()
    {
        using var program = TcxProgram.Attach(lab.Border, Device, TcxProgram.Next);
        relay.Process.WaitForLog("tcx program");

        lab.Client.ConnectUdp(ServerIPv4).Echo();

        WaitForActive(1);
    }

    private void AssertReportedOff(string culprit)
    {
        WaitForActive(0);
        lab.Client.ConnectTcp(ServerIPv4).Echo();

        Assert.True(relay.IsReady);
        Assert.Equal(0, relay.Scrape().Sum("siit_fast_path_packets_total"));
        foreach (var text in (string[])[relay.Log, lab.Border.Run(Product.Siit, "doctor").Output])
            Assert.Matches($"(?s){culprit}.*`devices`", text);
    }

    private void WaitForActive(int value) =>
        Wait.Until(() => relay.Scrape().Value("siit_fast_path_active") == value, () => $"the fast path to be {value}:\n{relay.Log}");
}
