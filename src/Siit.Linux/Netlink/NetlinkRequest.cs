using System.Runtime.InteropServices;
using System.Text;

namespace Siit.Linux.Netlink;

/// <summary>The NLM_F_* bits of a request.</summary>
[Flags]
public enum RequestOptions : ushort
{
    None = 0,
    Replace = 0x100,
    Exclusive = 0x200,
    Create = 0x400,
    Append = 0x800,

    /// <summary>On a request to get, the bits of Replace and Exclusive ask for every object.</summary>
    Dump = Replace | Exclusive,
}

/// <summary>Writes one netlink message: a fixed structure, then attributes, all in the machine's byte order.</summary>
public sealed class NetlinkRequest(ushort type, RequestOptions options = RequestOptions.None)
{
    private const ushort Request = 0x1, Acknowledge = 0x4;
    private const ushort Nested = 0x8000;

    private byte[] buffer = new byte[128];
    private int length = NetlinkMessage.HeaderSize;

    /// <summary>Appends a structure that has no attribute header, such as the one that opens the message.</summary>
    public NetlinkRequest Append<T>(T structure) where T : unmanaged => AppendBytes(MemoryMarshal.AsBytes([structure]));

    public NetlinkRequest AddBytes(ushort attribute, ReadOnlySpan<byte> value) =>
        Append(new AttributeHeader(checked((ushort)(NetlinkAttributes.HeaderSize + value.Length)), attribute)).AppendBytes(value);

    public NetlinkRequest Add<T>(ushort attribute, T value) where T : unmanaged =>
        AddBytes(attribute, MemoryMarshal.AsBytes([value]));

    public NetlinkRequest AddText(ushort attribute, string value) => AddBytes(attribute, Encoding.UTF8.GetBytes(value + '\0'));

    public NetlinkRequest AddNested(ushort attribute, Action<NetlinkRequest> content)
    {
        var start = length;
        AddBytes((ushort)(attribute | Nested), []);
        content(this);
        MemoryMarshal.Write(buffer.AsSpan(start), checked((ushort)(length - start)));
        return this;
    }

    /// <summary>Several requests as one datagram, to which the kernel answers only with errors.</summary>
    internal static byte[] Join(IEnumerable<NetlinkRequest> requests, uint sequence)
    {
        using MemoryStream datagram = new();
        foreach (var request in requests)
            datagram.Write(request.Finish(sequence, acknowledge: false));
        return datagram.ToArray();
    }

    internal ReadOnlySpan<byte> Finish(uint sequence, bool acknowledge = true)
    {
        var flags = (ushort)(Request | (acknowledge ? Acknowledge : 0) | (ushort)options);
        MemoryMarshal.Write(buffer, new NetlinkHeader(length, type, flags, sequence, Port: 0));
        return buffer.AsSpan(0, length);
    }

    private NetlinkRequest AppendBytes(ReadOnlySpan<byte> bytes)
    {
        var end = length + NetlinkMessage.Align(bytes.Length);
        if (end > buffer.Length)
            Array.Resize(ref buffer, end * 2);
        bytes.CopyTo(buffer.AsSpan(length));
        length = end;
        return this;
    }
}
