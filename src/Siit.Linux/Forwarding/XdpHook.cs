using Siit.Linux.Netlink;

namespace Siit.Linux.Forwarding;

/// <summary>
/// A link's one place for a native XDP program, and its alternative names. Both belong to the link, not to a process. The numbers are
/// those of linux/if_link.h.
/// </summary>
internal sealed class XdpHook(NetlinkSocket socket, Link link)
{
    internal const ushort Attribute = 43, OnlyProgram = 4, NativeProgram = 5, Properties = 52, AlternativeName = 53;

    private const ushort NewProperty = 108, DeleteProperty = 109, Descriptor = 1, Flags = 3;
    private const uint OnlyIfFree = 1, Native = 4;

    /// <summary>Each frame meets either the program that was there or this one.</summary>
    public void Attach(FileDescriptor program, bool replaces) =>
        socket.Send(Setting(program.Number, replaces ? Native : Native | OnlyIfFree), $"attach an XDP program to {link.Name}");

    public void Detach() => socket.TrySend(Setting(-1, Native), $"remove the XDP program of {link.Name}", Errno.NoSuchDevice);

    public void AddName(string name) => socket.TrySend(Naming(NewProperty, name), $"name {link.Name} {name}", Errno.Exists);

    public void RemoveName(string name) =>
        socket.TrySend(Naming(DeleteProperty, name), $"remove the name {name}", Errno.NoEntry, Errno.NoSuchDevice);

    private NetlinkRequest Setting(int descriptor, uint flags) =>
        Request(Links.SetLink).AddNested(Attribute, xdp => xdp.Add(Descriptor, descriptor).Add(Flags, flags));

    private NetlinkRequest Naming(ushort type, string name) =>
        Request(type).AddNested(Properties, properties => properties.AddText(AlternativeName, name));

    private NetlinkRequest Request(ushort type) => new NetlinkRequest(type).Append(new Links.Header { Index = link.Index });
}
