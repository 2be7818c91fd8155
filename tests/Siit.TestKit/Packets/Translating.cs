using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;
using Siit.Translation.Rules;

namespace Siit.TestKit.Packets;

/// <summary>What the translator made of one packet, with no kernel involved.</summary>
/// <param name="Reply">The ICMP error that the relay would send about a drop.</param>
public sealed record Outcome(Verdict Verdict, IReadOnlyList<Packet> Sent, IReadOnlyList<Offload> Offloads, Packet? Reply)
{
    public DropReason Drop => Verdict.Drop;

    /// <summary>The verdicts of the held fragments whose wait ended with this packet. <see cref="Sent"/> has those that passed.</summary>
    public IReadOnlyList<Verdict> Resumed { get; init; } = [];

    /// <summary>The one packet that must have come out.</summary>
    public Packet Only => Sent is [var only]
        ? only
        : throw new InvalidOperationException($"Expected one packet, and {Sent.Count} came out: {Verdict}");
}

/// <summary>Puts test packets through the product's translator.</summary>
public static class Translating
{
    private static readonly ThreadLocal<Bench> Benches = new(() => new());

    public static Outcome Translate(
        this AddressRules rules, Packet packet, Offload offload = default, bool countsAsHop = false) =>
        rules.Translate(packet.ToBytes(), offload, countsAsHop);

    public static Outcome Translate(
        this AddressRules rules, byte[] packet, Offload offload = default, bool countsAsHop = false) =>
        Benches.Value!.Run(rules, packet, offload, countsAsHop);

    /// <summary>The offload of a packet whose checksum, and segmentation if a size is given, are still to be done.</summary>
    public static Offload LeftToDevice(this Packet packet, int segmentSize = 0) => new()
    {
        HasPartialChecksum = true,
        ChecksumStart = packet.Length - packet.Payload.Length,
        ChecksumOffset = packet.ChecksumOffset,
        SegmentSize = segmentSize,
    };

    private sealed class Bench : IPacketSink
    {
        private readonly Translator device = new(), router = new(countsAsHop: true);
        private readonly PacketBuffer input = new(), reply = new();
        private List<Packet> sent = [];
        private List<Offload> offloads = [];

        public Outcome Run(AddressRules rules, byte[] packet, Offload offload, bool countsAsHop)
        {
            (sent, offloads) = ([], []);
            input.Load(packet);
            input.Offload = offload;
            var translator = countsAsHop ? router : device;
            var verdict = translator.Translate(rules, input, this);

            ReplySink replies = new();
            if (ErrorReplies.Choose(input, verdict) is { } error)
                translator.SendError(rules, input, verdict, error, reply, replies);

            List<Verdict> resumed = [];
            while (translator.TryResume(rules, input, this, out var later))
                resumed.Add(later);
            return new(verdict, sent, offloads, replies.Reply) { Resumed = resumed };
        }

        public void Send(PacketBuffer packet)
        {
            sent.Add(Packet.Parse(packet.Bytes));
            offloads.Add(packet.Offload);
        }
    }

    private sealed class ReplySink : IPacketSink
    {
        public Packet? Reply { get; private set; }

        public void Send(PacketBuffer packet) => Reply = Packet.Parse(packet.Bytes);
    }
}
