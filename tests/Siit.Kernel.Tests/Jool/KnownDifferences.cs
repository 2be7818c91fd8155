using Siit.TestKit.Packets;
using static Siit.Kernel.Tests.Jool.Comparison;

namespace Siit.Kernel.Tests.Jool;

/// <param name="Name">The first cell of its row in docs/conformance.md.</param>
/// <param name="Fields">Those of <see cref="Comparison.Differences"/> that it accounts for.</param>
/// <param name="Applies">As narrow as it can be, so that it hides no other difference.</param>
internal sealed record KnownDifference(string Name, string[] Fields, Func<Comparison, bool> Applies);

internal static class KnownDifferences
{
    private const string StandIn = "192.0.0.8";

    public static readonly KnownDifference[] All =
    [
        new("Hop limit", ["hop limit"], each => Pairs(each).All(pair => pair.Ours.HopLimit == pair.Jools.HopLimit - 1)),
        new("Hop limit", [Fate], each => each is { Sent.HopLimit: 2, Ours: { Passed: [], Returned: [_] }, Jools.Passed: [_] }),
        new("Identification", ["identification"], each => each.Sent is { IsIPv6: true, IsFragment: false, IsAtomicFragment: false }),
        new("Identification", ["quoted identification"], each =>
            each.Sent.IsIPv6 && QuoteIn(each.Sent).Identification == QuoteIn(each.Ours.Passed[0]).Identification),
        new("Traffic class", ["traffic class"], each => each.Sent.IsIPv6 &&
            Pairs(each).All(pair => (pair.Ours.TrafficClass, pair.Jools.TrafficClass) == (each.Sent.TrafficClass, each.Sent.TrafficClass & 0x1C))),
        new("IPv6 UDP without a checksum", ["payload"], each =>
            each.Sent is { IsIPv6: true, Protocol: Packet.UdpProtocol, Checksum: 0 } && each.Ours.Passed[0].Payload.SequenceEqual(each.Sent.Payload)),
        new("IGMP, and IPv4 that carries protocol 60", [Fate], each => each is { Sent.Protocol: 2 or 60, Ours.Passed: [] }),
        new("Source routes", [Fate], each => each is { Sent.Options: [_, 131, ..], Ours.Passed: [], Jools.Passed: [] }),
        new("No translation", [Fate], each => each is { Kind: "unmapped", Ours: { Passed: [], Returned: [_] }, Jools.Passed: [] }),
        new(
            "The translator's own errors",
            [
                "returned source", "returned traffic class", "returned hop limit", "returned identification", "returned DF",
                "returned flow label", "returned quoted hop limit",
            ],
            _ => true),
        new("The translator's own errors", ["returned quoted identification", "returned end of message"], each =>
            each is { Sent.IsIPv6: false, Ours.Returned: [{ Payload: [3, 4, ..] }] }),
        new("Errors from IPv6 routers", ["end of message"], each => each.Ours.Passed[0].Source == StandIn),
        new("MTU in a translated error", ["MTU or pointer"], each =>
            each.Kind == "too big" && MtuIn(each.Jools) == (each.Sent.IsIPv6 ? 1480 : 1500) && MtuIn(each.Ours) > MtuIn(each.Jools)),
        new("MTU in a translated error", ["MTU or pointer"], each =>
            each is { Kind: "too big", Sent.IsIPv6: true } && each.Sent.Payload.At32(4) == 0 && MtuIn(each.Ours) == 68),
        new("Errors about fragments", [Fate], each =>
            each is { Ours.Passed: [_], Jools.Passed: [] } && IsError(each.Sent) && QuoteIn(each.Sent).FragmentOffset != 0),
        new("Errors about fragments", ["quoted MF"], each => QuoteIn(each.Ours.Passed[0]).MoreFragments == QuoteIn(each.Sent).MoreFragments),
        new("Errors about errors", [Fate], each => each is { Kind: "error about an error", Ours: { Passed: [], Returned: [] } }),
    ];

    private static IEnumerable<(Packet Ours, Packet Jools)> Pairs(Comparison comparison) => comparison.Ours.Passed.Zip(comparison.Jools.Passed);

    private static int MtuIn(Result result) => result.Passed[0].Payload.At16(6);
}
