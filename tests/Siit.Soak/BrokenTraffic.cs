using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Traffic;

namespace Siit.Soak;

/// <summary>
/// Damaged packets from both sides. They have addresses of their own, so that no end host takes one for a part of the
/// traffic whose losses count.
/// </summary>
internal sealed class BrokenTraffic(DataCentre lab, int seed)
{
    public const string TargetIPv4 = "192.0.2.66";
    public const string TargetIPv6 = $"{MappingChurn.Network}ffff";

    private const string SenderIPv4 = "203.0.113.66";
    private const string SenderIPv6 = "2001:db8:46::cb00:7142";
    private const string Unmapped = "2001:db8:12:34::99";
    private const string Forged = "2001:db8:46::cb00:7143";

    private readonly Random random = new(seed);
    private readonly PacketTap fromIPv4 = new(lab.Client, lab.Border);
    private readonly PacketTap fromIPv6 = new(lab.Server, lab.Border);

    public void SendOne()
    {
        var (source, destination) = random.Next(8) switch
        {
            0 => (Unmapped, SenderIPv6),
            1 => (Forged, SenderIPv6),
            < 5 => (TargetIPv6, SenderIPv6),
            _ => (SenderIPv4, TargetIPv4),
        };
        var packet = Damage(Sound(source, destination));
        (packet.IsIPv6 ? fromIPv6 : fromIPv4).Send(packet.ToBytes());
    }

    private Packet Sound(string source, string destination) => random.Next(4) switch
    {
        0 => Packet.Tcp(source, destination, random.Next(1200), port: 9),
        1 => Packet.Udp(source, destination, random.Next(1400), port: 9),
        2 => Packet.Echo(source, destination, random.Next(1200)),
        _ => Packet.Udp(destination, source, random.Next(1200)).ErrorFrom(source, random.Next(1, 13), random.Next(5), 1300),
    };

    private Packet Damage(Packet packet) => random.Next(8) switch
    {
        0 => packet with { Payload = packet.Payload[..random.Next(Math.Min(packet.Payload.Length, 64))] },
        1 => packet with { Payload = Scramble(packet.Payload) },
        // With the checksum put right, an ICMP error's damaged quote is read.
        2 => (packet with { Payload = Scramble(packet.Payload) }).WithRightChecksum(),
        3 => packet with { Protocol = (byte)random.Next(64) },
        4 => packet.WithChecksum(0),
        5 => packet with { MoreFragments = true, FragmentOffset = 8 * random.Next(2) * random.Next(8192) },
        6 => packet with { HopLimit = (byte)random.Next(4) },
        _ => packet with { Options = [131, 7, 4, 192, 0, 2, 66, 0], ExtensionHeaders = [(43, Scramble(new byte[6]))] },
    };

    private byte[] Scramble(byte[] bytes)
    {
        byte[] scrambled = [.. bytes];
        for (var i = 0; i < 3; i++)
            scrambled[random.Next(Math.Min(bytes.Length, 56))] = (byte)random.Next(256);
        return scrambled;
    }
}
