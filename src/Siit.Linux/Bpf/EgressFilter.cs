using Siit.Linux.Netlink;

namespace Siit.Linux.Bpf;

/// <summary>
/// One program's place on a link's tc egress. It belongs to the link, not to a process. The numbers are those of
/// linux/rtnetlink.h, linux/pkt_sched.h and linux/pkt_cls.h.
/// </summary>
public sealed class EgressFilter(NetlinkSocket socket, int linkIndex)
{
    private const ushort NewQueueing = 36, NewFilter = 44, DeleteFilter = 45, GetFilter = 46;
    private const ushort Kind = 1, Options = 2, ProgramDescriptor = 6, ProgramName = 7, Flags = 8;
    private const uint HooksHandle = 0xFFFF0000, HooksParent = 0xFFFFFFF1, Egress = 0xFFFFFFF3, DirectAction = 1;

    // Not the first, so that a site can put filters of its own in front. Then ETH_P_ALL, in network order.
    private const uint PriorityAndProtocol = 7755 << 16 | 0x0300;

    private static readonly int[] Absent = [Errno.NoEntry, Errno.Invalid, Errno.NoSuchDevice];

    public bool IsAttached => socket.TrySend(Filter(GetFilter), $"find the filter of link {linkIndex}", Absent) is not null;

    /// <summary>Each packet meets either the program that was there or this one.</summary>
    public void Attach(BpfProgram program, string name)
    {
        var attempt = $"attach an eBPF program to link {linkIndex}";
        var hooks = new NetlinkRequest(NewQueueing, RequestOptions.Create | RequestOptions.Exclusive)
            .Append(new Header(0, linkIndex, HooksHandle, HooksParent, 0)).AddText(Kind, "clsact");
        socket.TrySend(hooks, attempt, Errno.Exists);
        socket.Send(
            Filter(NewFilter, RequestOptions.Create | RequestOptions.Replace).AddNested(Options, options => options
                .Add(ProgramDescriptor, program.Descriptor.Number).AddText(ProgramName, name).Add(Flags, DirectAction)),
            attempt);
    }

    public void Detach() => socket.TrySend(Filter(DeleteFilter), $"remove the filter of link {linkIndex}", Absent);

    private NetlinkRequest Filter(ushort type, RequestOptions options = RequestOptions.None) =>
        new NetlinkRequest(type, options).Append(new Header(0, linkIndex, Handle: 1, Egress, PriorityAndProtocol)).AddText(Kind, "bpf");

    /// <summary>struct tcmsg.</summary>
    private readonly record struct Header(uint Family, int Index, uint Handle, uint Parent, uint Info);
}
