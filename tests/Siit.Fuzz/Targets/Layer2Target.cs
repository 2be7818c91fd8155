using Siit.Relay.Layer2;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;

namespace Siit.Fuzz.Targets;

/// <summary>A frame from the link, as ARP, as a solicitation and as a heartbeat. Only an address in use may be answered for.</summary>
internal sealed class Layer2Target : ITarget
{
    private static readonly MacAddress Own = new(0x0200_0000_0001), Other = new(0x0200_0000_0002);
    private static readonly IPv4Address InUse = IPv4Address.Parse("192.0.2.1"), Gateway = IPv4Address.Parse("192.0.2.254");

    private static readonly Layer2Plan Plan = new(new([]), [new(InUse)])
    {
        Translation = new() { Prefix = EmbeddingPrefix.Parse("2001:db8:46::/96") },
    };

    public IEnumerable<byte[]> Seeds =>
    [
        new ArpMessage(IsRequest: true, Other, Gateway, InUse).ToFrame(MacAddress.Broadcast),
        new Heartbeat(Plan.Group, "node2", IsCandidate: true) { Gateway = Other, HostAddresses = [InUse] }.ToFrame(Other),
        Solicitation.Announcement(IPv6Address.Parse("2001:db8:46::1"), Other),
    ];

    public void Run(byte[] input)
    {
        List<byte[]> sent = [];
        AnnouncedLink link = new(1, "eth0", Own) { HoldsPrefix = true, UnreachableGateway = Gateway };
        LinkSpeaker speaker = new(Plan, link, startedAt: 0, sent.Add, (address, mac) => Promise.Holds(address == Gateway && mac.IsUnicast));
        speaker.Tick(isReady: true, now: 1000);

        speaker.ReceiveArp(input, now: 1000);
        speaker.ReceiveSolicitation(input);
        speaker.ReceiveHeartbeat(input, now: 1000);
        speaker.Tick(isReady: true, now: 1100);

        Promise.Holds(speaker.Describe(now: 1100).Members.Count is 1 or 2);
        Promise.Holds(sent.TrueForAll(frame => ArpMessage.Parse(frame) is not { IsRequest: false } reply || reply.Sender == InUse));
    }
}
