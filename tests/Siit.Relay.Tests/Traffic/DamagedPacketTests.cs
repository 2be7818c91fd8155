using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Traffic;

/// <summary>Damage behind an IP header that is sound enough for the border's kernel to forward.</summary>
public sealed class DamagedPacketTests : IDisposable
{
    private readonly DataCentre lab = new();
    private readonly RelayProcess relay;

    public DamagedPacketTests() => relay = lab.StartRelay();

    public void Dispose() => lab.Dispose();

    [Theory]
    [InlineData(From.IPv4)]
    [InlineData(From.IPv6)]
    public void A_wrong_checksum_stays_wrong_by_the_same_amount(From from)
    {
        var (atSender, atReceiver) = Taps(from);
        foreach (var right in SoundPackets(from))
        {
            var wrong = right.WithChecksum(right.Checksum ^ 0x0101);

            atSender.Send(wrong.ToBytes());

            Assert.Equal(wrong.TransportSum, Packet.Parse(atReceiver.Receive(_ => true)).TransportSum);
        }
    }

    [Fact]
    public void An_icmp_error_with_a_wrong_checksum_is_dropped()
    {
        var error = Packet.Udp(ServerIPv4, ClientIPv4).ErrorFrom(ClientIPv4, type: 3, code: 3);

        new PacketTap(lab.Client, lab.Border).Send(error.WithChecksum(error.Checksum ^ 0x0101).ToBytes());

        relay.WaitForDrop("bad_icmp_checksum");
    }

    [Theory]
    [InlineData(From.IPv4)]
    [InlineData(From.IPv6)]
    public void Every_truncation_is_passed_or_counted_as_dropped(From from)
    {
        var (atSender, atReceiver) = Taps(from);
        var cuts = SoundPackets(from).SelectMany(whole => Enumerable.Range(1, whole.Payload.Length)
            .Select(length => whole with { Payload = whole.Payload[..length] })).ToList();

        cuts.ForEach(cut => atSender.Send(cut.ToBytes()));

        var arrived = 0;
        Wait.Until(
            () => (arrived += atReceiver.Drain().Count) + Drops() == cuts.Count,
            () => $"all {cuts.Count} to be accounted for, not {arrived} and these:\n{relay.Scrape()}");
        Assert.InRange(arrived, 3, cuts.Count - 19 - 7 - 7);

        double Drops() => relay.Scrape().Sum("siit_drops_total", ("reason", "malformed_transport"));
    }

    private static Packet[] SoundPackets(From from)
    {
        var (source, target) = from == From.IPv4 ? (ClientIPv4, ServerIPv4) : (ServerIPv6, ClientIPv6);
        return [Packet.Tcp(source, target), Packet.Udp(source, target), Packet.Echo(source, target)];
    }

    private (PacketTap AtSender, PacketTap AtReceiver) Taps(From from)
    {
        var ends = Ends.Of(lab, from);
        return (new(ends.Sender, lab.Border), new(ends.Receiver, lab.Border));
    }
}
