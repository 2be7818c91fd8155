using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;

namespace Siit.Linux.Firewall;

/// <summary>Reads the FORWARD chains of iptables-legacy. The layouts are those of linux/netfilter_ipv4/ip_tables.h and its twin.</summary>
public static class LegacyFilters
{
    private const string Table = "filter";
    private const int GetInfo = 64, GetEntries = 65;

    // struct ipt_getinfo: the offsets of the forward hook's first rule and of its policy, and the size of all rules.
    private const int InfoSize = 84, InfoFirstRule = 44, InfoPolicy = 64, InfoRulesSize = 80;

    // struct ipt_get_entries.
    private const int NameLength = 32, RulesOffset = 40;

    private const int LinkNameLength = 16, TargetHeaderSize = 32, Drop = -1, Accept = -2;

    private static readonly Layout[] Layouts =
    [
        new("ip", AddressFamily.InterNetwork, Level: 0, "ip_tables_names", LinkNames: 16, Inversions: 83, Offsets: 88, Size: 112),
        new("ip6", AddressFamily.InterNetworkV6, Level: 41, "ip6_tables_names", LinkNames: 64, Inversions: 132, Offsets: 140, Size: 168),
    ];

    /// <exception cref="IOException">It takes root and CAP_NET_ADMIN.</exception>
    public static IReadOnlyList<ForwardFilter> List()
    {
        try
        {
            return [.. Layouts.Where(IsInUse).Select(Read).OfType<ForwardFilter>()];
        }
        catch (Exception failure) when (failure is SocketException or UnauthorizedAccessException)
        {
            throw new IOException($"Cannot read the rules of iptables-legacy: {failure.Message}", failure);
        }
    }

    // Asking for a table that is not in use would create it.
    private static bool IsInUse(Layout layout) =>
        $"/proc/thread-self/net/{layout.TableList}" is var path && File.Exists(path) && File.ReadLines(path).Contains(Table);

    private static ForwardFilter? Read(Layout layout)
    {
        using Socket socket = new(layout.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
        var info = Request(InfoSize);
        socket.GetRawSocketOption(layout.Level, GetInfo, info);
        var entries = Request(RulesOffset + BitConverter.ToInt32(info, InfoRulesSize));
        info.AsSpan(InfoRulesSize).CopyTo(entries.AsSpan(NameLength));
        socket.GetRawSocketOption(layout.Level, GetEntries, entries);

        List<Rule> rules = [];
        for (var offset = 0; RulesOffset + offset < entries.Length; offset += rules[^1].Length)
            rules.Add(new(layout, offset, entries.AsMemory(RulesOffset + offset)));

        var (first, policy) = (BitConverter.ToInt32(info, InfoFirstRule), BitConverter.ToInt32(info, InfoPolicy));
        var hasDropPolicy = rules.Single(rule => rule.Offset == policy).DropsAll;
        return hasDropPolicy || rules.FindLast(rule => rule.Offset >= first && rule.Offset < policy)?.DropsAll == true
            ? new(IsLegacy: true, layout.Family, Table, "FORWARD", hasDropPolicy, [.. rules.SelectMany(rule => rule.Exemptions)])
            : null;
    }

    private static byte[] Request(int size)
    {
        var request = new byte[size];
        Encoding.ASCII.GetBytes(Table, request);
        return request;
    }

    private static string TextOf(ReadOnlySpan<byte> bytes) =>
        Encoding.UTF8.GetString(bytes.IndexOf((byte)0) is >= 0 and var end ? bytes[..end] : bytes);

    /// <summary>Where struct ipt_entry and struct ip6t_entry keep their fields.</summary>
    private sealed record Layout(
        string Family, AddressFamily AddressFamily, int Level, string TableList, int LinkNames, int Inversions, int Offsets, int Size);

    private sealed record Rule(Layout Layout, int Offset, ReadOnlyMemory<byte> Bytes)
    {
        public int Length => MemoryMarshal.Read<ushort>(Bytes.Span[(Layout.Offsets + sizeof(ushort))..]);

        public bool DropsAll => TargetOffset == Layout.Size && !Bytes.Span[..Layout.Inversions].ContainsAnyExcept((byte)0) &&
            (Verdict == Drop || Target == "REJECT");

        public IEnumerable<LinkExemption> Exemptions => Verdict == Accept ? new[] { Link(0), Link(1) }.OfType<LinkExemption>() : [];

        private int TargetOffset => MemoryMarshal.Read<ushort>(Bytes.Span[Layout.Offsets..]);

        private string Target => TextOf(Bytes.Span[(TargetOffset + sizeof(ushort))..(TargetOffset + TargetHeaderSize)]);

        private int? Verdict => Target == "" ? MemoryMarshal.Read<int>(Bytes.Span[(TargetOffset + TargetHeaderSize)..]) : null;

        // The names of the input and the output link come first, and then a mask for each.
        private LinkExemption? Link(int side)
        {
            var names = Bytes.Span[(Layout.LinkNames + side * LinkNameLength)..];
            var name = TextOf(names[..LinkNameLength]);
            var compared = names.Slice(2 * LinkNameLength, LinkNameLength).Count(byte.MaxValue);
            var isInverted = (Bytes.Span[Layout.Inversions] & 1 << side) != 0;
            return compared == 0 || isInverted ? null : new(side == 0, name[..Math.Min(compared, name.Length)], compared <= name.Length);
        }
    }
}
