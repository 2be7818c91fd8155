using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;

namespace Siit.Benchmarks.Contenders;

/// <summary>Debian's TAYGA with one static mapping, and default settings.</summary>
internal sealed class TaygaRelay : IContender
{
    public const string Label = "tayga";

    public string Name => Label;

    public ChildProcess Start(DataCentre lab) => Tayga.Start(
        lab.Border,
        ["ipv4-addr 192.0.2.254", $"prefix {DataCentre.Prefix}", $"map {DataCentre.ServerIPv4} {DataCentre.ServerIPv6}"],
        routes: [DataCentre.Pool, DataCentre.Prefix]);
}
