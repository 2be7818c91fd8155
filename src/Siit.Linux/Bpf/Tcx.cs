namespace Siit.Linux.Bpf;

/// <summary>Since Linux 6.6, programs can be attached to a link by tcx. They all run before its tc filters.</summary>
internal static unsafe class Tcx
{
    // From linux/bpf.h and linux/bpf_mprog.h.
    private const uint Egress = 47;
    private const int MostPrograms = 64;

    /// <summary>The ids of the programs on a link of the calling thread's namespace. None where the kernel has no tcx.</summary>
    public static IEnumerable<uint> ListEgress(int linkIndex)
    {
        var ids = new uint[MostPrograms];
        fixed (uint* first = ids)
            _ = BpfCall.Try(BpfCommand.QueryPrograms, new Query(linkIndex, Egress, 0, 0, (ulong)first, ids.Length));
        return ids.TakeWhile(id => id != 0);
    }

    // The kernel writes the last member, so those before it have to be there.
    private readonly record struct Query(
        int LinkIndex, uint Hook, uint Flags, uint AttachFlags, ulong Ids, int Count, ulong FlagsOfPrograms = 0, ulong LinkIds = 0,
        ulong FlagsOfLinks = 0, ulong Revision = 0);
}
