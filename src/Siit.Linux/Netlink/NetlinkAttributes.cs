using System.Net;
using System.Text;

namespace Siit.Linux.Netlink;

/// <summary>struct nlattr.</summary>
internal readonly record struct AttributeHeader(ushort Length, ushort Type);

/// <summary>A run of attributes, looked up by type. One that is absent reads as null.</summary>
public readonly struct NetlinkAttributes(ReadOnlyMemory<byte> bytes)
{
    internal const int HeaderSize = 4;

    // The top two bits say "nested" and "network byte order".
    private const ushort TypeMask = 0x3fff;

    public ReadOnlyMemory<byte>? Bytes(ushort type)
    {
        var rest = bytes;
        return Next(ref rest, type);
    }

    public T? Value<T>(ushort type) where T : unmanaged =>
        Bytes(type) is { } value ? NetlinkMessage.ReadChecked<T>(value.Span) : null;

    public string? Text(ushort type) => Bytes(type) is { } value ? Encoding.UTF8.GetString(value.Span.TrimEnd((byte)0)) : null;

    public IPAddress? Address(ushort type) => Bytes(type) switch
    {
        null => null,
        { Length: 4 or 16 } value => new IPAddress(value.Span),
        _ => throw NetlinkMessage.Malformed(),
    };

    /// <summary>The attributes inside one; none if it is absent.</summary>
    public NetlinkAttributes Nested(ushort type) => new(Bytes(type) ?? default);

    /// <summary>The attributes inside each one of a type, as in a list.</summary>
    public IReadOnlyList<NetlinkAttributes> AllNested(ushort type)
    {
        List<NetlinkAttributes> all = [];
        for (var rest = bytes; Next(ref rest, type) is { } value;)
            all.Add(new(value));
        return all;
    }

    internal IEnumerable<string> AllText(ushort type)
    {
        for (var rest = bytes; Next(ref rest, type) is { } value;)
            yield return Encoding.UTF8.GetString(value.Span.TrimEnd((byte)0));
    }

    /// <summary>Each attribute, whatever its type.</summary>
    internal IEnumerable<(ushort Type, NetlinkAttributes Content)> All()
    {
        for (var rest = bytes; !rest.IsEmpty;)
        {
            var type = (ushort)(NetlinkMessage.ReadChecked<AttributeHeader>(rest.Span).Type & TypeMask);
            yield return (type, new(Next(ref rest, type)!.Value));
        }
    }

    private static ReadOnlyMemory<byte>? Next(ref ReadOnlyMemory<byte> rest, ushort type)
    {
        while (!rest.IsEmpty)
        {
            var header = NetlinkMessage.ReadChecked<AttributeHeader>(rest.Span);
            if (header.Length < HeaderSize || header.Length > rest.Length)
                throw NetlinkMessage.Malformed();

            var value = rest[HeaderSize..header.Length];
            rest = rest[Math.Min(NetlinkMessage.Align(header.Length), rest.Length)..];
            if ((header.Type & TypeMask) == type)
                return value;
        }
        return null;
    }
}
