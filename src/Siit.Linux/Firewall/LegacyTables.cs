using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using Siit.Linux.Netfilter;

namespace Siit.Linux.Firewall;

/// <summary>
/// Reads one family's tables of iptables-legacy. The numbers say where struct ipt_entry and struct ip6t_entry keep their fields
/// (linux/netfilter_ipv4/ip_tables.h and its twin).
/// </summary>
internal sealed record LegacyTables(
    string Family, AddressFamily AddressFamily, int Level, string TableList, int LinkNames, int Inversions, int Offsets, int Size)
{
    public static readonly LegacyTables IPv4 =
        new("ip", AddressFamily.InterNetwork, Level: 0, "ip_tables_names", LinkNames: 16, Inversions: 83, Offsets: 88, Size: 112);

    public static readonly LegacyTables IPv6 =
        new("ip6", AddressFamily.InterNetworkV6, Level: 41, "ip6_tables_names", LinkNames: 64, Inversions: 132, Offsets: 140, Size: 168);

    private const int GetInfo = 64, GetEntries = 65;

    // struct ipt_getinfo: a bit for each hook in use, the offsets of each hook's first rule and policy, and the size of all rules.
    private const int InfoSize = 84, InfoHooks = 32, InfoFirstRules = 36, InfoPolicies = 56, InfoRulesSize = 80;

    // struct ipt_get_entries.
    private const int NameLength = 32, RulesOffset = 40;

    private const int LinkNameLength = 16, TargetHeaderSize = 32, Drop = -1, Accept = -2;

    /// <summary>Null if the table is not in use.</summary>
    /// <exception cref="IOException">It takes root and CAP_NET_ADMIN.</exception>
    public Table? Find(string name)
    {
        try
        {
            // Asking for a table that is not in use would create it.
            var path = $"/proc/thread-self/net/{TableList}";
            return File.Exists(path) && File.ReadLines(path).Contains(name) ? new(this, name, Ask(GetInfo, Request(name, InfoSize))) : null;
        }
        catch (UnauthorizedAccessException failure)
        {
            throw Unreadable(failure);
        }
    }

    private static IOException Unreadable(Exception cause) => new($"Cannot read the rules of iptables-legacy: {cause.Message}", cause);

    private static byte[] Request(string table, int size)
    {
        var request = new byte[size];
        Encoding.ASCII.GetBytes(table, request);
        return request;
    }

    private static string TextOf(ReadOnlySpan<byte> bytes) =>
        Encoding.UTF8.GetString(bytes.IndexOf((byte)0) is >= 0 and var end ? bytes[..end] : bytes);

    private byte[] Ask(int option, byte[] request)
    {
        try
        {
            using Socket socket = new(AddressFamily, SocketType.Dgram, ProtocolType.Udp);
            socket.GetRawSocketOption(Level, option, request);
            return request;
        }
        catch (SocketException failure)
        {
            throw Unreadable(failure);
        }
    }

    public sealed class Table(LegacyTables layout, string name, byte[] info)
    {
        public int PolicyOffset(NftHook hook) => BitConverter.ToInt32(info, InfoPolicies + (int)hook * sizeof(int));

        public bool HasRules(NftHook hook) => FirstOffset(hook) != PolicyOffset(hook);

        public List<Rule> ReadRules()
        {
            var request = Request(name, RulesOffset + BitConverter.ToInt32(info, InfoRulesSize));
            info.AsSpan(InfoRulesSize).CopyTo(request.AsSpan(NameLength));
            var entries = layout.Ask(GetEntries, request);
            var builtIn = Enum.GetValues<NftHook>().Where(hook => (info[InfoHooks] & 1 << (int)hook) != 0)
                .ToDictionary(FirstOffset, hook => $"{hook}".ToUpperInvariant());

            List<Rule> rules = [];
            var chain = "";
            for (var offset = 0; RulesOffset + offset < entries.Length; offset += rules[^1].Length)
            {
                Rule rule = new(layout, chain, offset, entries.AsMemory(RulesOffset + offset));
                chain = builtIn.GetValueOrDefault(offset) ?? rule.OpenedChain ?? chain;
                rules.Add(rule with { Chain = chain });
            }

            return rules;
        }

        private int FirstOffset(NftHook hook) => BitConverter.ToInt32(info, InfoFirstRules + (int)hook * sizeof(int));
    }

    public sealed record Rule(LegacyTables Layout, string Chain, int Offset, ReadOnlyMemory<byte> Bytes)
    {
        public int Length => MemoryMarshal.Read<ushort>(Bytes.Span[(Layout.Offsets + sizeof(ushort))..]);

        public bool DropsAll => TargetOffset == Layout.Size && !Bytes.Span[..Layout.Inversions].ContainsAnyExcept((byte)0) &&
            (Verdict == Drop || Target == "REJECT");

        public IEnumerable<LinkExemption> Exemptions => Verdict == Accept ? new[] { Link(0), Link(1) }.OfType<LinkExemption>() : [];

        public string Target => TextOf(Bytes.Span[(TargetOffset + sizeof(ushort))..(TargetOffset + TargetHeaderSize)]);

        /// <summary>A user's chain opens with an entry whose target holds the chain's name.</summary>
        public string? OpenedChain => Target == "ERROR" ? TextOf(Bytes.Span[(TargetOffset + TargetHeaderSize)..Length]) : null;

        private int TargetOffset => MemoryMarshal.Read<ushort>(Bytes.Span[Layout.Offsets..]);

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
