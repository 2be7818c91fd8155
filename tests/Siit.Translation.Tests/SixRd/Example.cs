using Siit.TestKit.Packets;
using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.SixRd;

namespace Siit.Translation.Tests.SixRd;

/// <summary>The domain of RFC 5969 §7.1.1, with a second site and a host on the Internet.</summary>
internal static class Example
{
    public const string Relay = "10.0.0.1", Edge = "10.100.100.1", OtherEdge = "10.1.2.3";
    public const string Host = "2001:db8:6464:100::7", OtherHost = "2001:db8:102:300::7", Native = "3fff::1";

    public static readonly SixRdDomain Domain =
        new("example", IPv6Prefix.Parse("2001:db8::/32"), IPv4Prefix.Parse("10.0.0.0/8"), IPv4Address.Parse(Relay));

    public static Node BorderRelay(SixRdDomain? domain = null) => new(TunnelEnd.BorderRelay(domain ?? Domain));

    public static Node CustomerEdge(SixRdDomain? domain = null) => new(TunnelEnd.CustomerEdge(domain ?? Domain, IPv4Address.Parse(Edge)));

    public static Packet Inside(this Packet inner, string from, string to) => new(from, to, 41, inner.ToBytes());

    /// <summary>One end of the tunnel, with no kernel.</summary>
    internal sealed class Node(TunnelEnd end) : IPacketSink
    {
        private readonly Tunnel tunnel = new(end);
        private readonly PacketBuffer buffer = new(), scratch = new();

        public long Clock { get; set; }

        public Packet? Sent { get; private set; }

        public Offload Offload => buffer.Offload;

        /// <summary>The error that the last packet's sender is due.</summary>
        public Packet? Reply { get; private set; }

        public DropReason Take(Packet packet) => Take(packet.ToBytes());

        public DropReason Take(byte[] packet)
        {
            (Sent, Reply) = (null, null);
            buffer.Load(packet);
            var verdict = tunnel.Process(buffer, scratch, Clock, this);
            if (verdict.IsDropped && TunnelIcmp.ChooseError(end, buffer, verdict) is { } error)
            {
                TunnelIcmp.WriteError(end, buffer, error, scratch);
                Reply = Packet.Parse(scratch.Bytes);
            }

            return verdict.Drop;
        }

        public Packet Pass(Packet packet)
        {
            Assert.Equal(DropReason.None, Take(packet));
            return Assert.IsType<Packet>(Sent);
        }

        public void Send(PacketBuffer packet) => Sent = Packet.Parse(packet.Bytes);
    }
}
