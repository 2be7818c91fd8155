using System.Net;
using System.Text;
using Siit.Linux.Netlink;

namespace Siit.Linux.Netfilter;

/// <summary>
/// The nftables of the network namespace that this was made in. The numbers are those of linux/netfilter/nf_tables.h.
/// </summary>
public sealed class Nftables : IDisposable
{
    internal const int CounterObject = 1;

    private const int NetfilterProtocol = 12;
    private const ushort Subsystem = 10, BatchBegin = 16, BatchEnd = 17;
    private const ushort NewTable = 0, GetTable = 1, DeleteTable = 2, NewChain = 3, NewRule = 6, GetRule = 7;
    private const ushort NewSet = 9, NewElements = 12, DeleteElements = 14, NewObject = 18, GetObject = 19;

    // Every message names its table with this attribute.
    private const ushort Table = 1;
    private const ushort ChainName = 3, ChainHook = 4, ChainType = 7, HookNumber = 1, HookPriority = 2;
    private const ushort RuleChain = 2, RuleExpressions = 4;
    private const ushort ObjectName = 2, ObjectType = 3, ObjectData = 4, CounterPackets = 2;
    private const ushort TableFlags = 2, SetName = 2, SetKeyType = 4, SetKeyLength = 5, SetDescription = 9, SetId = 10, SetSize = 1;
    private const ushort Elements = 3, Element = 1, ElementKey = 1, Value = 1;
    private const ushort SetFlags = 3, TableUserData = 6;
    private const int OwnerFlag = 2, DynamicFlag = 0x20, MeterSize = 1 << 18;

    // `nft list` prints keys by their type. That of a port joins the types of an address, a protocol and a service, in 6 bits each.
    private static readonly (int Type, int Length) AddressKey = (8, 16), PortKey = (8 << 12 | 12 << 6 | 13, 24);

    // An attribute holds 64 KiB at most.
    private const int ElementsPerMessage = 1500;

    private readonly NetlinkSocket socket = new(protocol: NetfilterProtocol);

    /// <summary>Whether replacing one table with the other would change nothing.</summary>
    public static bool AreAlike(NftTable first, NftTable second) =>
        NetlinkRequest.Join(Creation(first), 0).SequenceEqual(NetlinkRequest.Join(Creation(second), 0));

    /// <summary>Puts the table in place of any of its name. A packet sees the one or the other.</summary>
    public void Replace(NftTable table) => Commit([.. Removal(table), .. Creation(table)], $"write {table}");

    /// <summary>Does nothing if there is no such table.</summary>
    public void Delete(NftTable table) => Commit(Removal(table), $"delete {table}");

    /// <summary>Of every family, and whoever wrote them.</summary>
    public int CountTables() => ListTables().Count;

    /// <summary>Whether the kernel's table of that name has as many rules in this one's chains as this one.</summary>
    public bool IsInPlace(NftTable table)
    {
        if (table.Chains.Count == 0)
            return true;

        var rules = socket.TrySend(Message(GetRule, table, RequestOptions.Dump), $"list {table}", Errno.NoEntry);
        var chains = table.Chains.Select(chain => chain.Name).ToHashSet();
        return table.Chains.Sum(chain => chain.Rules.Count) ==
            rules?.Count(rule => chains.Contains(rule.Read<Header>().Attributes.Text(RuleChain) ?? ""));
    }

    /// <summary>The packets that a named counter has seen; 0 if it is gone.</summary>
    public long ReadCounter(NftTable table, string name) =>
        socket.TrySend(Counter(GetObject, table, name), $"read a counter of {table}", Errno.NoEntry) is [var reply]
            ? IPAddress.NetworkToHostOrder(reply.Read<Header>().Attributes.Nested(ObjectData).Value<long>(CounterPackets) ?? 0)
            : 0;

    public void Dispose() => socket.Dispose();

    /// <summary>The names of the tables that have this <see cref="NftTable.Comment"/>.</summary>
    internal List<string> FindTables(string comment) =>
    [
        .. ListTables().Select(table => table.Read<Header>().Attributes)
            .Where(table => table.Bytes(TableUserData) is { } data && data.Span.SequenceEqual(UserDataOf(comment)))
            .Select(table => table.Text(Table) ?? ""),
    ];

    /// <summary>Changes the sets of a table that is in place, in one step.</summary>
    /// <returns>False, with nothing changed, if the kernel lacks a set or a removed element, or a set is full.</returns>
    internal bool TryChangeElements(NftTable table, IEnumerable<NftElement> removed, IEnumerable<NftElement> added)
    {
        try
        {
            Commit([.. ElementLists(DeleteElements, table, removed), .. ElementLists(NewElements, table, added)], $"change {table}");
            return true;
        }
        catch (LinuxException)
        {
            return false;
        }
    }

    // Deleting a table that does not exist would fail the batch.
    private static NetlinkRequest[] Removal(NftTable table) => [Message(NewTable, table), Message(DeleteTable, table)];

    private static IEnumerable<NetlinkRequest> Creation(NftTable table)
    {
        var start = table.IsOwned ? Message(NewTable, table).AddNumber(TableFlags, OwnerFlag) : Message(NewTable, table);
        yield return table.Comment is { } comment ? start.AddBytes(TableUserData, UserDataOf(comment)) : start;
        foreach (var request in SetCreations(table))
            yield return request;
        foreach (var counter in table.Counters)
            yield return Counter(NewObject, table, counter).AddNested(ObjectData, _ => { });
        foreach (var chain in table.Chains)
        {
            var creation = Message(NewChain, table, RequestOptions.Create).AddText(ChainName, chain.Name);
            yield return !chain.IsHooked ? creation : creation
                .AddText(ChainType, chain.Type switch { NftChainType.Nat => "nat", NftChainType.Route => "route", _ => "filter" })
                .AddNested(ChainHook, hook => hook
                    .AddNumber(HookNumber, (int)chain.Hook).AddNumber(HookPriority, chain.Priority));
            foreach (var rule in chain.Rules)
            {
                yield return Message(NewRule, table, RequestOptions.Create | RequestOptions.Append)
                    .AddText(RuleChain, chain.Name).AddNested(RuleExpressions, rule.Write);
            }
        }
    }

    private static IEnumerable<NetlinkRequest> SetCreations(NftTable table)
    {
        var sets = table.Sets.Select(set => (set.Name, Key: AddressKey, set.Networks.Count))
            .Concat(table.PortSets.Select(set => (set.Name, Key: PortKey, set.Ports.Count)));
        var meters = table.Meters.Select((name, id) => Message(NewSet, table, RequestOptions.Create)
            .AddText(SetName, name).AddNumber(SetId, ~id).AddNumber(SetKeyType, AddressKey.Type).AddNumber(SetKeyLength, AddressKey.Length)
            .AddNumber(SetFlags, DynamicFlag).AddNested(SetDescription, description => description.AddNumber(SetSize, MeterSize)));

        // A set's size is also its limit, so there is room for elements that are added later.
        return sets
            .Select((set, id) => Message(NewSet, table, RequestOptions.Create)
                .AddText(SetName, set.Name).AddNumber(SetId, id).AddNumber(SetKeyType, set.Key.Type).AddNumber(SetKeyLength, set.Key.Length)
                .AddNested(SetDescription, description => description.AddNumber(SetSize, 2 * set.Count + 256)))
            .Concat(meters)
            .Concat(ElementLists(NewElements, table, table.Elements));
    }

    private static IEnumerable<NetlinkRequest> ElementLists(ushort type, NftTable table, IEnumerable<NftElement> elements) =>
        from element in elements
        group element.Key by element.Set into set
        from keys in set.Chunk(ElementsPerMessage)
        select Message(type, table, type == NewElements ? RequestOptions.Create : RequestOptions.None)
            .AddText(SetName, set.Key).AddNested(Elements, list =>
            {
                foreach (var key in keys)
                    list.AddNested(Element, element => element.AddNested(ElementKey, data => data.AddBytes(Value, key)));
            });

    private static NetlinkRequest Counter(ushort type, NftTable table, string name) =>
        Message(type, table).AddText(ObjectName, name).AddNumber(ObjectType, CounterObject);

    private static NetlinkRequest Message(ushort type, NftTable table, RequestOptions options = RequestOptions.None) =>
        new NetlinkRequest((ushort)(Subsystem << 8 | type), options)
            .Append(new Header(table.Family, 0, 0)).AddText(Table, table.Name);

    private static NetlinkRequest Bracket(ushort type) =>
        new NetlinkRequest(type).Append(new Header(0, 0, IPAddress.HostToNetworkOrder((short)Subsystem)));

    /// <summary>As `nft` stores a comment: its type, its length, and text that ends in a zero.</summary>
    private static byte[] UserDataOf(string comment) => [0, (byte)(comment.Length + 1), .. Encoding.ASCII.GetBytes(comment), 0];

    private IReadOnlyList<NetlinkMessage> ListTables() =>
        socket.Send(new NetlinkRequest(Subsystem << 8 | GetTable, RequestOptions.Dump).Append(new Header()), "list nftables tables");

    private void Commit(IEnumerable<NetlinkRequest> changes, string attempt) =>
        socket.SendBatch([Bracket(BatchBegin), .. changes, Bracket(BatchEnd)], attempt);

    /// <summary>struct nfgenmsg.</summary>
    private readonly record struct Header(NftFamily Family, byte Version, short Resource);
}

internal static class NftAttributes
{
    /// <summary>Unlike rtnetlink's, netfilter's numbers are in network byte order.</summary>
    public static NetlinkRequest AddNumber(this NetlinkRequest request, ushort attribute, int value) =>
        request.Add(attribute, IPAddress.HostToNetworkOrder(value));
}
