using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.Benchmarks.Contenders;

/// <summary>The limit: the server is given its IPv4 address, and the border only forwards.</summary>
internal sealed class Untranslated : IContender
{
    public const string Label = "untranslated";

    public string Name => Label;

    public string ClientAddress => DataCentre.ClientIPv4;

    public ChildProcess? Start(DataCentre lab)
    {
        lab.Border.AddAddress(lab.Server, "192.0.2.254/24");
        lab.Server.AddAddress(lab.Border, $"{DataCentre.ServerIPv4}/24");
        lab.Server.AddRoute("0.0.0.0/0", "192.0.2.254");
        return null;
    }
}
