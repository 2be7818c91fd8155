using System.Buffers.Binary;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Siit.Linux;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Cli.Doctor;

/// <summary>What a probe looks like on the wire.</summary>
/// <param name="Size">From the IP header on, without extension headers.</param>
internal sealed record ProbeShape(int Size, bool MayFragment = false, ExtensionHeader? Header = null);

/// <summary>The values are the socket options that add them.</summary>
internal enum ExtensionHeader
{
    HopByHop = 54,
    DestinationOptions = 59,
}

/// <param name="Error">What a router said instead, if one did.</param>
internal sealed record ProbeAnswer(bool Arrived, ReportedError? Error = null);

/// <summary>
/// One packet, on a socket of its own so that an answer can belong to no other. UDP is answered by the target's "port
/// unreachable", needs no privilege, and unlike an echo request crosses a translator in fragments.
/// </summary>
internal sealed class Probe : IDisposable
{
    // The first of traceroute's ports, which nothing listens on and many firewalls let through.
    private const int Port = 33434;
    private const int HeaderLength = 8;

    // IP_MTU_DISCOVER and its values: PROBE sets DF, and ignores the path MTU that the kernel has learned.
    private const int IPv4Level = 0, IPv4Discovery = 10, IPv6Level = 41, IPv6Discovery = 23, IPv6Mtu = 24, Fragment = 0, Whole = 3;

    private readonly IPAddress _target;
    private readonly Socket _socket;
    private readonly byte[] _packet;
    private readonly bool _isEcho;
    private ProbeAnswer? _answer;

    /// <summary>Sends it.</summary>
    /// <exception cref="SocketException">Echo requests and extension headers take CAP_NET_RAW, or there is no route.</exception>
    public Probe(IPAddress target, bool isEcho, ProbeShape shape)
    {
        (_target, _isEcho) = (target, isEcho);
        _packet = new byte[shape.Size - (IsIPv6 ? 40 : 20) - (isEcho ? 0 : HeaderLength)];
        _socket = isEcho
            ? new(target.AddressFamily, SocketType.Raw, IsIPv6 ? ProtocolType.IcmpV6 : ProtocolType.Icmp)
            : new(target.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
        try
        {
            Shape(shape);
            Send();
        }
        catch
        {
            _socket.Dispose();
            throw;
        }
    }

    private bool IsIPv6 => _target.AddressFamily == AddressFamily.InterNetworkV6;

    /// <summary>Null if there is none yet.</summary>
    public ProbeAnswer? WaitForAnswer(TimeSpan patience)
    {
        var clock = Stopwatch.StartNew();
        while ((_answer ??= TakeAnswer()) is null && patience - clock.Elapsed is { Ticks: > 0 } left)
            Socket.Select(new List<Socket> { _socket }, null, new List<Socket> { _socket }, left);
        return _answer;
    }

    public void Dispose() => _socket.Dispose();

    private void Shape(ProbeShape shape)
    {
        _socket.Blocking = false;
        _socket.QueueErrors();
        _socket.SetRawSocketOption(
            IsIPv6 ? IPv6Level : IPv4Level, IsIPv6 ? IPv6Discovery : IPv4Discovery,
            BitConverter.GetBytes(shape.MayFragment ? Fragment : Whole));
        if (IsIPv6 && shape.MayFragment)
            _socket.SetRawSocketOption(IPv6Level, IPv6Mtu, BitConverter.GetBytes(TranslationSettings.MinimumIPv6Mtu));

        // RFC 8200 §4.2: a header that holds only padding.
        if (shape.Header is { } header)
            _socket.SetRawSocketOption(IPv6Level, (int)header, [0, 0, 1, 4, 0, 0, 0, 0]);
    }

    private void Send()
    {
        if (_isEcho)
        {
            _packet[0] = IsIPv6 ? (byte)128 : (byte)8;
            Random.Shared.NextBytes(_packet.AsSpan(4, 4));
            // The kernel fills in that of ICMPv6.
            if (!IsIPv6)
                BinaryPrimitives.WriteUInt16BigEndian(_packet.AsSpan(2), Checksum.Finish(Checksum.Sum(_packet)));
        }

        _socket.Connect(_target, _isEcho ? 0 : Port);
        _socket.Send(_packet, SocketFlags.None, out var error);
        if (error != SocketError.Success)
            _answer = TakeAnswer() ?? new(Arrived: false);
    }

    private ProbeAnswer? TakeAnswer()
    {
        // A firewall on the way also says "port unreachable", but from its own address.
        if (_socket.TakeError() is { } error)
            return !_isEcho && error.Errno == Errno.ConnectionRefused && IsTarget(error.Sender) ? new(Arrived: true) : new(false, error);

        Span<byte> reply = stackalloc byte[128];
        var length = _socket.Receive(reply, SocketFlags.None, out var result);
        if (result is not (SocketError.Success or SocketError.MessageSize))
            return null;

        // A raw IPv4 socket gets the IP header too.
        var message = reply[(IsIPv6 ? 0 : Math.Min((reply[0] & 0xF) * 4, length))..length];
        return !_isEcho || (message.Length >= HeaderLength && message[0] == (IsIPv6 ? 129 : 0) &&
            message[4..HeaderLength].SequenceEqual(_packet.AsSpan(4, 4))) ? new(Arrived: true) : null;
    }

    private bool IsTarget(IPAddress? sender) => sender?.GetAddressBytes().SequenceEqual(_target.GetAddressBytes()) == true;
}
