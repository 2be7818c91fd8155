using Tmds.Linux;

namespace Siit.Linux.Netlink;

/// <summary>A netlink socket. It stays with the network namespace it was made in, and any thread may use it.</summary>
public sealed unsafe class NetlinkSocket : IDisposable
{
    // From linux/netlink.h.
    private const int Family = 16;
    private const int OptionLevel = 270;
    private const int JoinGroup = 1;
    private const int CapAcknowledgements = 10;
    private const int ExtendedAcknowledgements = 11;
    private const int StrictChecking = 12;
    private const ushort ErrorMessage = 2;
    private const ushort DoneMessage = 3;
    private const ushort DumpInterrupted = 0x10;
    private const ushort HasExplanation = 0x200;
    private const ushort ExplanationAttribute = 1;

    private const int DumpAttempts = 20;

    private readonly Lock gate = new();
    private readonly byte[] buffer = new byte[64 * 1024];
    private readonly bool isRouting;
    private uint sequence;

    /// <param name="groups">The RTMGRP_* bits of the notifications to receive.</param>
    /// <param name="protocol">One of NETLINK_*; by default rtnetlink.</param>
    public NetlinkSocket(uint groups = 0, int protocol = 0)
    {
        const string Attempt = "open a netlink socket";
        Descriptor = new(LinuxException.Check(LibC.socket(Family, LibC.SOCK_RAW | LibC.SOCK_CLOEXEC, protocol), Attempt));
        isRouting = protocol == 0;
        var on = 1;
        // A kernel that lacks one of these only explains less or filters less.
        foreach (var option in (ReadOnlySpan<int>)[CapAcknowledgements, ExtendedAcknowledgements, StrictChecking])
            _ = LibC.setsockopt(Descriptor.Number, OptionLevel, option, &on, sizeof(int));
        var address = new SocketAddress(Family, 0, 0, groups);
        LinuxException.Check(LibC.bind(Descriptor.Number, (sockaddr*)&address, sizeof(SocketAddress)), Attempt);
    }

    public FileDescriptor Descriptor { get; }

    /// <summary>Sends a request and returns its replies, or throws the kernel's refusal.</summary>
    /// <param name="attempt">What the request does, as a verb phrase for the error message.</param>
    public IReadOnlyList<NetlinkMessage> Send(NetlinkRequest request, string attempt)
    {
        lock (gate)
        {
            InterruptedDump? interrupted = null;
            for (var i = 0; i < DumpAttempts; i++)
            {
                List<NetlinkMessage> replies = [];
                if (Exchange(request, attempt, reply => replies.Add(reply with { Payload = reply.Payload.ToArray() })))
                    return replies;
                if (isRouting && (interrupted ??= new()).Merge(replies) is { } merged)
                    return merged;
            }
            throw new LinuxException(Errno.Interrupted, attempt, "The list kept changing while it was read");
        }
    }

    /// <summary>Like <see cref="Send"/>, but null for the errors that mean "there is no such thing".</summary>
    public IReadOnlyList<NetlinkMessage>? TrySend(NetlinkRequest request, string attempt, params int[] absent)
    {
        try
        {
            return Send(request, attempt);
        }
        catch (LinuxException error) when (absent.Contains(error.Errno))
        {
            return null;
        }
    }

    /// <summary>Sends requests that have no replies in one datagram, or throws the first refusal.</summary>
    public void SendBatch(IEnumerable<NetlinkRequest> requests, string attempt)
    {
        lock (gate)
        {
            var batch = NetlinkRequest.Join(requests, ++sequence);

            // If this is refused, the write says whether it was needed.
            var room = batch.Length + buffer.Length;
            _ = LibC.setsockopt(Descriptor.Number, LibC.SOL_SOCKET, LibC.SO_SNDBUFFORCE, &room, sizeof(int));
            Checked(Descriptor.Write(batch), attempt);

            // The kernel has done the work by the time that the write returns.
            List<NetlinkMessage> errors = [];
            while (ReceiveWaiting(out var datagram) is > 0 or -Errno.NoBufferSpace)
                errors.AddRange(NetlinkMessage.Parse(datagram.ToArray()).Where(message => message.Sequence == sequence));
            errors.ForEach(error => ThrowIfRefused(error, attempt));
        }
    }

    public void Dispose() => Descriptor.Dispose();

    /// <summary>Hands over each reply of a dump that is too long to keep. A reply's bytes last only for that call.</summary>
    internal void Scan(NetlinkRequest request, string attempt, Action<NetlinkMessage> take)
    {
        lock (gate)
            Exchange(request, attempt, take);
    }

    /// <summary>Subscribes to a group of notifications by its number.</summary>
    internal void Join(uint group) => LinuxException.Check(
        LibC.setsockopt(Descriptor.Number, OptionLevel, JoinGroup, &group, sizeof(uint)), "subscribe to netlink notifications");

    /// <summary>Lets more notifications wait. Without CAP_NET_ADMIN the default room stays.</summary>
    internal void SetReceiveRoom(int bytes) =>
        _ = LibC.setsockopt(Descriptor.Number, LibC.SOL_SOCKET, LibC.SO_RCVBUFFORCE, &bytes, sizeof(int));

    /// <summary>Takes a datagram that is already waiting. Returns its length or a negative errno.</summary>
    internal int ReceiveWaiting(out ReadOnlyMemory<byte> datagram)
    {
        fixed (byte* start = buffer)
        {
            var length = FileDescriptor.CountOrErrno(LibC.recv(Descriptor.Number, start, buffer.Length, LibC.MSG_DONTWAIT));
            datagram = buffer.AsMemory(0, Math.Max(length, 0));
            return length;
        }
    }

    // False if a dump raced with a change, and so may lack entries.
    private bool Exchange(NetlinkRequest request, string attempt, Action<NetlinkMessage> take)
    {
        Checked(Descriptor.Write(request.Finish(++sequence)), attempt);
        var consistent = true;
        while (true)
        {
            var datagram = buffer.AsMemory(0, Checked(Descriptor.Read(buffer), attempt));
            foreach (var message in NetlinkMessage.Parse(datagram).Where(message => message.Sequence == sequence))
            {
                consistent &= (message.Flags & DumpInterrupted) == 0;
                if (message.Type is ErrorMessage or DoneMessage)
                {
                    ThrowIfRefused(message, attempt);
                    return consistent;
                }
                take(message);
            }
        }
    }

    internal static void ThrowIfRefused(NetlinkMessage message, string attempt)
    {
        var (status, attributes) = message.Read<int>();
        if (status >= 0)
            return;
        if (message.Type == ErrorMessage)
            attributes = message.Read<Acknowledgement>().Attributes;
        var explanation = (message.Flags & HasExplanation) != 0 ? attributes.Text(ExplanationAttribute) : null;
        throw new LinuxException(-status, attempt, explanation);
    }

    private static int Checked(int result, string attempt) => result >= 0 ? result : throw new LinuxException(-result, attempt);

    private readonly record struct SocketAddress(ushort Family, ushort Padding, uint Port, uint Groups);

    private readonly record struct Acknowledgement(int Status, NetlinkHeader Request);
}
