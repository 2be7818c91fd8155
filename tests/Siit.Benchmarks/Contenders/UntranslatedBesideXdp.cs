using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.Benchmarks.Contenders;

/// <summary>Plain forwarding through links on which a relay runs XDP for other addresses.</summary>
internal sealed class UntranslatedBesideXdp : IContender
{
    public string Name => $"{Untranslated.Label}, beside {SiitRelay.Xdp.Name}";

    public string ClientAddress => DataCentre.ClientIPv4;

    public ChildProcess? Start(DataCentre lab)
    {
        new Untranslated().Start(lab);
        return (SiitRelay.Xdp with { Manifests = DataCentre.Manifests().Replace("192.0.2.", "198.51.100.") }).Start(lab);
    }
}
