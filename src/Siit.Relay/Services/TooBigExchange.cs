using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Relay.Announcing;
using Siit.Relay.Border;
using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;
using Siit.Translation.Rules;

namespace Siit.Relay.Services;

/// <summary>
/// A router hashes "fragmentation needed" apart from the flow that it is about, and only the node that holds a Service's
/// DNAT can pass it on. So each relay copies those errors to all the others, over UDP (RFC 7690 §3).
/// </summary>
/// <remarks>A copy is translated here and never enters the relay's device, where copies are made: it cannot loop.</remarks>
public sealed class TooBigExchange : IDisposable
{
    /// <summary>In each direction. RFC 7690 §3.2 chose the same.</summary>
    public const int CopiesPerSecond = 1000;

    // A copy fits any IPv6 link. Routers send no more than 576 bytes (RFC 1812 §4.3.2.3).
    private const int LongestCopy = 1280 - 48;

    private readonly int _port;
    private readonly Anycast _anycast;
    private readonly ILogger _log;
    private readonly RateLimit _outgoing = new(), _incoming = new();
    private readonly Counter.Child _sent, _unsent, _suppressed, _delivered, _refused;
    private volatile Relay? _relay;
    private volatile SocketAddress[] _peers = [];
    private volatile Socket? _socket;
    private IPv6Address? _address;
    private string? _failure;

    /// <param name="port">The same on every relay, at both ends.</param>
    public TooBigExchange(int port, Anycast anycast, CollectorRegistry registry, ILogger log)
    {
        (_port, _anycast, _log) = (port, anycast, log);
        var metrics = Metrics.WithCustomRegistry(registry);
        var copies = metrics.CreateCounter("siit_too_big_copies_total", "Errors about Services copied between relays.", "result");
        (_sent, _unsent, _suppressed) = (copies.WithLabels("sent"), copies.WithLabels("unsent"), copies.WithLabels("suppressed"));
        (_delivered, _refused) = (copies.WithLabels("delivered"), copies.WithLabels("refused"));
    }

    /// <summary>Says which relay the copies are for, and who its fellows are. One thread at a time may call it.</summary>
    /// <param name="own">This node's address, as the others know it.</param>
    /// <param name="relays">The addresses of all relays, with or without that one.</param>
    /// <returns>False if it should be called again.</returns>
    public bool TryJoin(BorderPlan plan, IPv6Address? own, IEnumerable<IPv6Address> relays)
    {
        if (plan != _relay?.Plan)
            _relay = new(plan, new(plan.Table));
        _peers = [.. relays.Where(relay => relay != own).Select(relay => EndPointOf(relay).Serialize())];
        return TryListen(plan.Services is null ? null : own);
    }

    public void Dispose() => _socket?.Dispose();

    /// <summary>Called by workers, so it never waits.</summary>
    internal void Copy(ReadOnlySpan<byte> error)
    {
        var (socket, peers) = (_socket, _peers);
        if (socket is null || peers.Length == 0)
            return;
        if (error.Length > LongestCopy || !_outgoing.TryTake(CopiesPerSecond))
        {
            _suppressed.Inc();
            return;
        }

        foreach (var peer in peers)
        {
            try
            {
                socket.SendTo(error, SocketFlags.None, peer);
                _sent.Inc();
            }
            catch (Exception failure) when (failure is SocketException or ObjectDisposedException)
            {
                _unsent.Inc();
            }
        }
    }

    private IPEndPoint EndPointOf(IPv6Address address) => new(address.ToIPAddress(), _port);

    private bool TryListen(IPv6Address? wanted)
    {
        if (wanted == _address)
            return true;

        _socket?.Dispose();
        (_socket, _address) = (null, null);
        if (wanted is not { } address)
            return true;

        Socket socket = new(AddressFamily.InterNetworkV6, SocketType.Dgram, ProtocolType.Udp) { Blocking = false };
        try
        {
            socket.Bind(EndPointOf(address));
        }
        catch (SocketException failure)
        {
            socket.Dispose();
            if (failure.Message != _failure)
                _log.LogError(
                    "Cannot exchange Packet Too Big errors on UDP {Address}: {Cause}", EndPointOf(address), failure.Message);
            _failure = failure.Message;
            return false;
        }

        (_socket, _address, _failure) = (socket, address, null);
        new Thread(() => Receive(socket)) { Name = "siit-too-big", IsBackground = true }.Start();
        return true;
    }

    private void Receive(Socket socket)
    {
        var (datagram, sender) = (new byte[LongestCopy], new SocketAddress(AddressFamily.InterNetworkV6));
        var (packet, translator) = (new PacketBuffer(), new Translator());
        while (true)
        {
            try
            {
                if (!socket.Poll(TimeSpan.FromSeconds(1), SelectMode.SelectRead))
                    continue;
                packet.Load(datagram.AsSpan(0, socket.ReceiveFrom(datagram, SocketFlags.None, sender)));
                Take(packet, sender, translator).Inc();
            }
            catch (SocketException)
            {
                // Nothing to read after all, or closed: the next attempt tells which.
            }
            catch (ObjectDisposedException)
            {
                return;
            }
        }
    }

    /// <returns>The counter of what became of it.</returns>
    private Counter.Child Take(PacketBuffer packet, SocketAddress sender, Translator translator)
    {
        // Only a relay can send from that port of its node. Whatever it sends, nothing but such an error is taken.
        if (!_peers.Contains(sender) || _relay is not { } relay || relay.Plan.Services?.IsTooBigError(packet.Bytes) != true)
            return _refused;
        if (!_incoming.TryTake(CopiesPerSecond))
            return _suppressed;

        Delivery delivery = new(_anycast, relay.Plan.DeviceName);
        translator.Translate(relay.Rules, packet, delivery);
        return delivery.IsDone ? _delivered : _refused;
    }

    private sealed record Relay(BorderPlan Plan, BorderRules Rules);

    private sealed class Delivery(Anycast anycast, string relayDevice) : IPacketSink
    {
        public bool IsDone { get; private set; }

        public void Send(PacketBuffer packet) => IsDone = anycast.TryDeliver(relayDevice, packet);
    }
}
