using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;

namespace Siit.Benchmarks.Contenders;

/// <summary>`siit relay` on one data path, with default settings.</summary>
internal sealed record SiitRelay(string Datapath) : IContender
{
    /// <summary>What the default comes to wherever eBPF is allowed. Asked for by name, so that no fallback is measured.</summary>
    public static SiitRelay Kernel { get; } = new("kernel");

    public static SiitRelay Tun { get; } = new("tun");

    public string Name => $"siit-{Datapath}{(IsRoot ? ", as root" : "")}";

    /// <summary>With every capability. A pod lacks CAP_PERFMON, so Linux puts speculation barriers into its program.</summary>
    public bool IsRoot { get; init; }

    public string Manifests { get; init; } = DataCentre.Manifests();

    public ChildProcess Start(DataCentre lab) => RelayProcess
        .Launch(lab.Border, RelayProcess.Save(lab.Border, Manifests), ["--datapath", Datapath], wrapper: IsRoot ? [] : null)
        .WaitUntilReady().Process;
}
