using Siit.Relay.Layer2;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;

namespace Siit.Relay.Tests.Layer2;

/// <summary>One relay's decisions, on a clock that the test turns.</summary>
public sealed class SpeakerTests
{
    private static readonly MacAddress Own = new(0x0200_0000_0001), Other = new(0x0200_0000_0002);
    private static readonly IPv4Prefix Network = IPv4Prefix.Parse("198.18.0.0/21");

    private readonly Layer2Plan plan = new(new([]), [Network]) { Translation = new(), Cluster = new("node1", "group") };
    private readonly List<byte[]> sent = [];
    private readonly LinkSpeaker speaker;
    private long now;

    public SpeakerTests() => speaker = new(plan, new(1, "eth0", Own), startedAt: 0, sent.Add, (_, _) => { });

    private int Owned => speaker.Describe(now).Addresses;

    [Fact]
    public void It_listens_before_it_stands_and_ignores_another_cluster()
    {
        Turn(2, new Heartbeat(plan.Group + 1, "node2", IsCandidate: true));
        Assert.Equal(0, Owned);

        Turn(1, new Heartbeat(plan.Group + 1, "node2", IsCandidate: true));

        Assert.Equal(2048, Owned);
    }

    [Fact]
    public void The_addresses_that_it_takes_over_are_announced_before_its_others()
    {
        Turn(100, new Heartbeat(plan.Group, "node2", IsCandidate: true));
        var before = Announced();
        sent.Clear();

        Turn(6);

        Assert.Equal(2048, Owned);
        Assert.Equal(128, Announced().Except(before).Count());
    }

    [Fact]
    public void A_fellow_s_own_address_is_spared_through_its_silence_and_not_after_it_has_given_it_up()
    {
        Heartbeat fellow = new(plan.Group, "node2", IsCandidate: false) { HostAddresses = [Network.Address] };
        Turn(5, fellow);
        Turn(20);
        Assert.Equal(2047, Owned);

        Turn(1, fellow with { HostAddresses = [] });

        Assert.Equal(2048, Owned);
    }

    private HashSet<IPv4Address> Announced() =>
        [.. sent.Select(frame => ArpMessage.Parse(frame)).OfType<ArpMessage>().Select(message => message.Sender)];

    private void Turn(int ticks, Heartbeat heard = null)
    {
        for (; ticks > 0; ticks--)
        {
            now += Fellows.Interval;
            if (heard is not null)
                speaker.ReceiveHeartbeat(heard.ToFrame(Other), now);
            speaker.Tick(isReady: true, now);
        }
    }
}
