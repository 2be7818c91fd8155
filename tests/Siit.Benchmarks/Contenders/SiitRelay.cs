using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;

namespace Siit.Benchmarks.Contenders;

/// <summary>`siit relay` on one data path, with default settings.</summary>
internal sealed class SiitRelay(string datapath) : IContender
{
    public static SiitRelay Tun { get; } = new("tun");

    public string Name => $"siit-{datapath}";

    public ChildProcess Start(DataCentre lab) =>
        RelayProcess.Start(lab.Border, DataCentre.Manifests(), "--datapath", datapath).Process;
}
