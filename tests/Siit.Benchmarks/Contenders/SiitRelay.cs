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

    /// <summary>A veth takes XDP's frames only while its peer polls, as it does in a <see cref="Cards.CardRig"/>.</summary>
    public static SiitRelay Xdp { get; } = new("xdp");

    public string Name => $"siit-{Datapath}{(IsRoot ? ", as root" : "")}";

    /// <summary>With every capability. A pod lacks CAP_PERFMON, so Linux puts speculation barriers into its program.</summary>
    public bool IsRoot { get; init; }

    public string Manifests { get; init; } = DataCentre.Manifests();

    public ChildProcess Start(DataCentre lab)
    {
        string[] links = Datapath == Xdp.Datapath ? ["--interface", lab.Client.Name, lab.Server.Name] : [];
        return RelayProcess
            .Launch(lab.Border, RelayProcess.Save(lab.Border, Manifests), ["--datapath", Datapath, .. links], wrapper: IsRoot ? [] : null)
            .WaitUntilReady().Process;
    }
}
