using Siit.Benchmarks.Reporting;
using Siit.TestKit.Labs;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Benchmarks.Suites;

/// <summary>How the hash spreads new flows. It is the same on every relay and data path, so no packet is sent.</summary>
internal sealed class SpreadSuite : ISuite
{
    private const int Clients = 1000, FlowsOfClient = 1000;

    private static readonly int[] Sizes = [3, 20, 100];

    private static readonly Measure Deviation = new("Share furthest from even", "%"), Moved = new("Moved by a removal", "% of one in n");

    public string Name => "spread";

    public string Title => "A million flows";

    public IEnumerable<ITarget> Targets => Sizes.Select(LabelOf).SelectMany(label => (ITarget[])
    [
        new LimitTarget(Deviation, label, Under: 5), new FloorTarget(Moved, label, AtLeast: 95), new LimitTarget(Moved, label, Under: 105),
    ]);

    public Figures Run(Plan plan)
    {
        Figures figures = new();
        for (var round = 0; round < plan.Repeats; round++)
        {
            var hashes = Flows().Select(flow => flow.Hash()).ToList();
            foreach (var size in Sizes)
            {
                // Each round has other backends.
                var first = IPv6Address.Parse(DataCentre.ServerIPv6).Bits + (uint)(round * size);
                List<Backend> backends = [.. Enumerable.Range(0, size).Select(index => new Backend(new(first + (uint)index), 8080))];
                BalancedPort all = new(IPProtocol.Tcp, 80, backends), fewer = new(IPProtocol.Tcp, 80, backends.Skip(1));

                var even = (double)hashes.Count / size;
                var shares = hashes.CountBy(hash => all.Choose(hash)!.Value).ToDictionary();
                var furthest = backends.Max(backend => Math.Abs(shares.GetValueOrDefault(backend) - even));
                figures.Add(Deviation, LabelOf(size), 100 * furthest / even);
                figures.Add(Moved, LabelOf(size), 100 * hashes.Count(hash => all.Choose(hash) != fewer.Choose(hash)) / even);
            }
        }

        return figures;
    }

    private static string LabelOf(int size) => $"{size} backends";

    private static IEnumerable<Flow> Flows()
    {
        var firstClient = IPv4Address.Parse("198.18.0.0").Bits;
        var service = IPv4Address.Parse(DataCentre.ServerIPv4);
        return from client in Enumerable.Range(0, Clients)
               from port in Enumerable.Range(32768, FlowsOfClient)
               select new Flow(IPProtocol.Tcp, new(firstClient + (uint)client), (ushort)port, service, 80);
    }
}
