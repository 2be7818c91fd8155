using Siit.Benchmarks.Cards;
using Siit.Benchmarks.Contenders;
using Siit.Benchmarks.Loads;
using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks.Suites;

/// <summary>The measure of <see cref="CostSuite"/>, for XDP under harder loads, and for the traffic that only passes it.</summary>
internal sealed class XdpSuite : ISuite
{
    // It fills the 1500 bytes of an IPv6 packet.
    private const int LargePayload = 1500 - 40 - 8;

    private static readonly CardLoad ManyMappings = Spread("100,000 mappings", new(100_000));
    private static readonly CardLoad Balanced = Spread("1,000 flows to 20 backends", new(1, backends: 20) { Flows = 1000 });
    private static readonly CardLoad ManyFlows = Spread("50,000 flows to 20 backends", new(1, backends: 20));
    private static readonly CardLoad Large = new($"{SiitRelay.Xdp.Name}, 1,500 bytes", SiitRelay.Xdp) { PayloadSize = LargePayload };
    private static readonly CardLoad LargePlain =
        new($"{Untranslated.Label}, 1,500 bytes", new Untranslated()) { PayloadSize = LargePayload };
    private static readonly CardLoad Foreign = new(new UntranslatedBesideXdp().Name, new UntranslatedBesideXdp());

    public string Name => "xdp";

    public string Title => "XDP, by the host's CPU time";

    public IEnumerable<ITarget> Targets =>
    [
        .. CardLoad.EachWay(ManyMappings.Label, 1.5),
        .. CardLoad.EachWay(Balanced.Label, 1.5),
        .. CardLoad.EachWay(Large.Label, 1.0, LargePlain.Label),
        .. CardLoad.EachWay(Foreign.Label, 0.95),
    ];

    public Figures Run(Plan plan) =>
        CardLoad.MeasureCosts(
            plan, [ManyMappings, Balanced, ManyFlows, new(Untranslated.Label, new Untranslated()), Foreign, Large, LargePlain]);

    private static CardLoad Spread(string what, LargeTable table) =>
        new($"{SiitRelay.Xdp.Name}, {what}", SiitRelay.Xdp with { Manifests = table.Manifests }) { Table = table };
}
