using System.Net;
using System.Runtime.InteropServices;
using Tmds.Linux;

namespace Siit.Linux;

/// <summary>
/// A non-blocking socket for the Ethernet frames of one type on one link, with their headers. The numbers are those of
/// linux/if_packet.h.
/// </summary>
internal sealed unsafe class PacketSocket : IDisposable
{
    private const int PacketFamily = 17, PacketLevel = 263, AddMembership = 1, AttachFilter = 26;
    private const ushort OneGroup = 0, AllGroups = 2;
    private const byte ForAnotherHost = 3;

    private readonly int link;

    /// <param name="filter">A classic BPF program, or none. A frame for which it returns 0 never leaves the kernel.</param>
    public PacketSocket(int link, ushort etherType, ReadOnlySpan<FilterStep> filter = default)
    {
        this.link = link;
        var number = LibC.socket(PacketFamily, LibC.SOCK_RAW | LibC.SOCK_NONBLOCK | LibC.SOCK_CLOEXEC, 0);
        if (number < 0)
            throw new LinuxException(Marshal.GetLastPInvokeError(), "open a packet socket", "Announcing on layer 2 needs CAP_NET_RAW");

        Descriptor = new(number);
        try
        {
            fixed (FilterStep* steps = filter)
            {
                if (steps is not null)
                    SetOption(LibC.SOL_SOCKET, AttachFilter, new FilterProgram((ushort)filter.Length, (nint)steps));
            }

            LinkAddress local = new() { Family = PacketFamily, Protocol = IPAddress.HostToNetworkOrder((short)etherType), Link = link };
            LinuxException.Check(LibC.bind(number, (sockaddr*)&local, sizeof(LinkAddress)), "bind a packet socket");
        }
        catch
        {
            Descriptor.Dispose();
            throw;
        }
    }

    public FileDescriptor Descriptor { get; }

    /// <summary>Has the card pass the frames to a multicast address, for as long as the socket lives.</summary>
    public void Join(ReadOnlySpan<byte> group)
    {
        Membership membership = new() { Link = link, Type = OneGroup, Length = (ushort)group.Length };
        group.CopyTo(new(membership.Address, Membership.AddressSize));
        SetOption(PacketLevel, AddMembership, membership);
    }

    public void JoinAllGroups() => SetOption(PacketLevel, AddMembership, new Membership { Link = link, Type = AllGroups });

    /// <summary>False if no frame waits. The frame is empty if it was meant for another host, or for a VLAN above the link.</summary>
    public bool TryReceive(Span<byte> buffer, out Span<byte> frame)
    {
        LinkAddress sender = default;
        socklen_t size = sizeof(LinkAddress);
        long length;
        fixed (byte* start = buffer)
            length = LibC.recvfrom(Descriptor.Number, start, buffer.Length, 0, (sockaddr*)&sender, &size);

        frame = length > 0 && sender.Link == link && sender.Kind != ForAnotherHost ? buffer[..(int)length] : [];
        return length >= 0;
    }

    /// <summary>False if the link is down or its queue is full.</summary>
    public bool TrySend(ReadOnlySpan<byte> frame) => Descriptor.Write(frame) > 0;

    public void Dispose() => Descriptor.Dispose();

    private void SetOption<T>(int level, int name, T value) where T : unmanaged =>
        LinuxException.Check(LibC.setsockopt(Descriptor.Number, level, name, &value, sizeof(T)), "set up a packet socket");

    /// <summary>struct sock_filter.</summary>
    public readonly record struct FilterStep(ushort Code, byte SkipIfTrue, byte SkipIfFalse, uint Operand);

    /// <summary>struct sock_fprog.</summary>
    private readonly record struct FilterProgram(ushort Length, nint Steps);

    /// <summary>struct sockaddr_ll.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 20)]
    private readonly record struct LinkAddress(ushort Family, short Protocol, int Link, ushort HardwareType, byte Kind);

    /// <summary>struct packet_mreq.</summary>
    private struct Membership
    {
        public const int AddressSize = 8;

        public int Link;
        public ushort Type;
        public ushort Length;
        public fixed byte Address[AddressSize];
    }
}
