using Siit.Linux.Netlink;

namespace Siit.Linux.Bpf;

/// <summary>
/// One program's place on a link's tc egress. It belongs to the link, not to a process. The numbers are those of
/// linux/rtnetlink.h, linux/pkt_sched.h and linux/pkt_cls.h.
/// </summary>
public sealed class EgressFilter(NetlinkSocket socket, int linkIndex)
{
    private const ushort NewQueueing = 36, NewFilter = 44, DeleteFilter = 45, GetFilter = 46;
    private const ushort Kind = 1, Options = 2, Chain = 11, ProgramDescriptor = 6, ProgramName = 7, Flags = 8;
    private const uint HooksHandle = 0xFFFF0000, HooksParent = 0xFFFFFFF1, Egress = 0xFFFFFFF3, DirectAction = 1;

    // Not the first, so that a site can put filters of its own in front. Then ETH_P_ALL, in network order.
    private const uint Priority = 7755, PriorityAndProtocol = Priority << 16 | 0x0300;

    private static readonly int[] Absent = [Errno.NoEntry, Errno.Invalid, Errno.NoSuchDevice];

    public bool IsAttached => socket.TrySend(Filter(GetFilter), $"find the filter of link {linkIndex}", Absent) is not null;

    /// <summary>
    /// Names the programs and filters that a packet meets before this one. Any of them can end the chain. Call it inside the
    /// link's network namespace.
    /// </summary>
    public IReadOnlyList<string> ListAhead() => [.. Tcx.ListEgress(linkIndex).Select(id => $"tcx program {id}"), .. FiltersAhead()];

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

    private IEnumerable<string> FiltersAhead()
    {
        var request = new NetlinkRequest(GetFilter, RequestOptions.Dump).Append(new Header(0, linkIndex, 0, Egress, 0));
        return
            from message in socket.TrySend(request, $"list the filters of link {linkIndex}", Absent) ?? []
            let filter = message.Read<Header>()
            let priority = filter.Header.Info >> 16
            // Each priority is listed once by itself, with no handle. Packets start in chain 0.
            where priority < Priority && filter.Header.Handle != 0 && filter.Attributes.Value<uint>(Chain) is null or 0
            select $"tc filter {filter.Attributes.Text(Kind)} {filter.Header.Handle:x} at priority {priority}";
    }

    private NetlinkRequest Filter(ushort type, RequestOptions options = RequestOptions.None) =>
        new NetlinkRequest(type, options).Append(new Header(0, linkIndex, Handle: 1, Egress, PriorityAndProtocol)).AddText(Kind, "bpf");

    /// <summary>struct tcmsg.</summary>
    private readonly record struct Header(uint Family, int Index, uint Handle, uint Parent, uint Info);
}
