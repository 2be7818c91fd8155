using Siit.Linux;
using Siit.Linux.Bpf;
using Siit.Linux.Forwarding;
using Siit.Linux.Netlink;

namespace Siit.Relay.Network;

/// <summary>
/// Tells whose program is in a link's XDP slot. Without CAP_SYS_ADMIN the kernel shows only the program's id, so a relay notes that id
/// on the link itself, as the alternative name xdp_DEVICE_ID_LINK. The name is added before the program, and so covers it at every moment.
/// </summary>
internal sealed class XdpSlots(NetlinkSocket socket)
{
    private const string Stem = "xdp";

    /// <summary>The device of the relay whose program the link has. Null if it has none, or another owner's.</summary>
    public static string? OwnerOf(LinkDetails link) => NotesOn(link).FirstOrDefault(note => note.Program == link.XdpProgram).Device;

    /// <summary>Takes a free slot, or replaces a relay's program with no gap. The caller has ruled out any other owner.</summary>
    public void Attach(LinkDetails link, string device, BpfProgram program)
    {
        XdpHook hook = new(socket, link.Link);
        var name = $"{Stem}_{device}_{program.Id}_{link.Link.Index}";
        hook.AddName(name);
        try
        {
            hook.Attach(program.Descriptor, replaces: link.XdpProgram is not null);
        }
        catch (LinuxException)
        {
            hook.RemoveName(name);
            throw;
        }

        foreach (var note in NotesOn(link).Where(note => note.Name != name))
            hook.RemoveName(note.Name);
    }

    /// <summary>Takes the programs and notes of some relays off a link. Returns whether it had such a program.</summary>
    public bool Detach(LinkDetails link, Func<string, bool> isUnwanted)
    {
        XdpHook hook = new(socket, link.Link);
        var hasProgram = OwnerOf(link) is { } owner && isUnwanted(owner);
        if (hasProgram)
            hook.Detach();
        foreach (var note in NotesOn(link).Where(note => isUnwanted(note.Device)))
            hook.RemoveName(note.Name);
        return hasProgram;
    }

    /// <summary>Does so on every link, and returns the names of those that had a program.</summary>
    public List<string> DetachAll(Func<string, bool> isUnwanted, ICollection<int>? spared = null) =>
    [
        .. LinkDetails.List(socket).Where(link => spared?.Contains(link.Link.Index) != true && Detach(link, isUnwanted))
            .Select(link => link.Link.Name),
    ];

    // No resource has an underscore in its name.
    private static IEnumerable<(string Name, string Device, uint Program)> NotesOn(LinkDetails link)
    {
        foreach (var name in link.AlternativeNames)
        {
            if (name.Split('_') is [Stem, var device, var id, _] && device.StartsWith(DeviceNames.Stem, StringComparison.Ordinal) &&
                uint.TryParse(id, out var program))
            {
                yield return (name, device, program);
            }
        }
    }
}
