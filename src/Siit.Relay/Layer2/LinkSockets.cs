using Siit.Linux;
using Siit.Linux.Polling;

namespace Siit.Relay.Layer2;

/// <summary>The sockets of one <see cref="LinkSpeaker"/>. Each kind of frame has its own, so a flood of ARP costs no heartbeat.</summary>
internal sealed class LinkSockets : IDisposable
{
    private const int MostFramesPerTurn = 1024;

    private readonly List<PacketSocket> _all = [];
    private readonly PacketSocket _heartbeats, _arp;
    private readonly PacketSocket? _solicitations;
    private readonly byte[] _buffer = new byte[1514];

    public LinkSockets(AnnouncedLink link, Epoll epoll)
    {
        try
        {
            _heartbeats = Watch(new(link.Index, Heartbeat.EtherType), epoll);
            _heartbeats.Join(Heartbeat.Destination.ToBytes());
            _arp = Watch(new(link.Index, ArpMessage.EtherType), epoll);

            // Each address in the prefix is solicited in a multicast group of its own.
            _solicitations = link.HoldsPrefix ? Watch(new(link.Index, Solicitation.EtherType, Solicitation.Filter), epoll) : null;
            _solicitations?.JoinAllGroups();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>A frame that the link does not take is lost, as any frame can be.</summary>
    public void Send(byte[] frame) => _heartbeats.TrySend(frame);

    public void Deliver(LinkSpeaker speaker, long now)
    {
        Read(_heartbeats, frame => speaker.ReceiveHeartbeat(frame, now));
        Read(_arp, frame => speaker.ReceiveArp(frame, now));
        Read(_solicitations, speaker.ReceiveSolicitation);
    }

    public void Dispose() => _all.ForEach(socket => socket.Dispose());

    private PacketSocket Watch(PacketSocket socket, Epoll epoll)
    {
        _all.Add(socket);
        epoll.Add(socket.Descriptor, token: 0);
        return socket;
    }

    private void Read(PacketSocket? socket, Action<ReadOnlySpan<byte>> take)
    {
        for (var count = 0; count < MostFramesPerTurn && socket?.TryReceive(_buffer, out var frame) == true; count++)
            take(frame);
    }
}
