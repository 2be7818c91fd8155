using Siit.TestKit.Packets;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Fragments;
using Siit.Translation.Packets;
using Siit.Translation.Rules;
using Siit.Translation.Tables;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Fuzz.Targets;

/// <summary>The first byte chooses a relay, and the rest is a packet.</summary>
internal sealed class PacketTarget : ITarget
{
    private const byte Balancing = 0x20;

    private static readonly TranslationSettings Usual =
        new() { Prefix = EmbeddingPrefix.Parse(Prefix), IPv4Pools = new([IPv4Prefix.Parse(Pool)]) };

    private static readonly Mapping Server = new("web", IPv4Prefix.Parse(ServerIPv4), IPv6Prefix.Parse(ServerIPv6));
    private static readonly Mapping Client = new("client", IPv4Prefix.Parse(ClientIPv4), IPv6Prefix.Parse(ClientIPv6));

    private static readonly AddressRules[] Relays =
    [
        new BorderRules(Table(Usual, Server)),
        new BorderRules(
            Table(Usual with { Hairpinning = Hairpinning.Simple, UdpZeroChecksum = UdpZeroChecksum.Forward }, Server)),
        new BorderRules(Table(new() { TrafficClass = 0, LowestIPv6Mtu = 1500 }, Server, Client)),
        new EdgeRules(Table(Usual, Server, Client), [Client]),
    ];

    // These relays remember fragments. Their clock moves on with each input, so that no input depends on an earlier one's.
    private readonly AddressRules[] balancing;
    private long now;

    public PacketTarget() => balancing =
    [
        .. ((TranslationSettings[])[Usual, Usual with { Hairpinning = Hairpinning.Simple }]).Select(settings =>
            new BorderRules(BalancedSpecimens.Table(settings), new(() => new(FlowTable.SlotsInBucket)) { Clock = () => now })),
    ];

    public static AddressRules Border => Relays[0];

    public IEnumerable<byte[]> Seeds =>
    [
        .. Specimens.Valid.Select(packet => (byte[])[0, .. packet.ToBytes()]),
        .. BalancedSpecimens.Packets.Select(packet => (byte[])[Balancing, .. packet.ToBytes()]),
    ];

    public void Run(byte[] input)
    {
        if (input is not [var choice, .. var bytes] || bytes.Length > PacketBuffer.Capacity)
            return;

        // The builder parses all that comes out, and throws at a wrong length or header checksum.
        var packet = (choice & 0x80) == 0 ? ChecksumRepair.Of(bytes) : bytes;
        var relays = (choice & Balancing) == 0 ? Relays : balancing;
        var rules = relays[choice % relays.Length];
        now += FragmentTracker.Lifetime;
        var outcome = rules.Translate(packet, countsAsHop: (choice & 0x40) != 0);
        PacketSummary.Describe(packet);
        PacketSummary.AddressOf(packet, outcome.Verdict.Culprit);

        Promise.Holds((outcome.Verdict.IsDropped || outcome.Verdict.IsHeld) == (outcome.Sent.Count == 0));
        Promise.Holds(outcome.Reply is null or { TransportSum: 0xFFFF });
        if (outcome.Sent is [{ IsFragment: false } sent])
            CheckWhole(Packet.ParseQuoted(packet), sent);
        if (outcome.Verdict.IsHeld)
            CheckRelease(rules, Packet.ParseQuoted(packet));
    }

    /// <summary>A held fragment gets a verdict in the end: when a first fragment comes, or when its time is up.</summary>
    private void CheckRelease(AddressRules rules, Packet held)
    {
        var first = held with { FragmentOffset = 0, MoreFragments = true, Payload = new byte[24].With(2, 0, 7) };
        var verdicts = rules.Translate(first).Resumed.Count;
        now += FragmentTracker.Lifetime;
        verdicts += rules.Translate([]).Resumed.Count;
        Promise.Holds(verdicts > 0 && rules.State is { Fragments.IsHolding: false });
    }

    private static void CheckWhole(Packet arrived, Packet sent)
    {
        var isError = sent is { Protocol: Packet.IcmpProtocol, Payload: [not (0 or 8), ..] } or
        { Protocol: Packet.Icmpv6Protocol, Payload: [< 128, ..] };
        if (isError)
        {
            Promise.Holds(sent.TransportSum == 0xFFFF && sent.Length <= (sent.IsIPv6 ? 1280 : 576));
            return;
        }

        Promise.Holds(sent.Payload.Length == arrived.Payload.Length);
        var hasChecksum = sent.Protocol is Packet.TcpProtocol or Packet.IcmpProtocol or Packet.Icmpv6Protocol ||
            (sent.Protocol == Packet.UdpProtocol && arrived.Checksum != 0);
        if (hasChecksum)
            Promise.Holds(sent.TransportSum % 0xFFFF == arrived.TransportSum % 0xFFFF);
    }

    private static TranslationTable Table(TranslationSettings settings, params Mapping[] mappings) =>
        new("default", settings, new(mappings));
}
