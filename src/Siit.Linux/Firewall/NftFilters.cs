using System.Net;
using System.Text;
using Siit.Linux.Netlink;

namespace Siit.Linux.Firewall;

/// <summary>Reads the forward chains of nftables, and so of iptables-nft. The numbers are those of linux/netfilter/nf_tables.h.</summary>
public static class NftFilters
{
    private const int NetfilterProtocol = 12;
    private const ushort GetChain = 10 << 8 | 4, GetRule = 10 << 8 | 7;
    private const ushort Table = 1, ChainName = 3, ChainHook = 4, ChainPolicy = 5, HookNumber = 1, RuleChain = 2, RuleExpressions = 4;
    private const ushort Element = 1, ExpressionName = 1, ExpressionData = 2;
    private const ushort MetaKey = 2, CompareOperator = 2, CompareData = 3, ImmediateData = 2, TargetName = 1;
    private const ushort DataValue = 1, DataVerdict = 2, VerdictCode = 1;
    private const int Forward = 2, Drop = 0, Accept = 1, InputName = 6, OutputName = 7, Equal = 0;

    /// <exception cref="LinuxException">It takes CAP_NET_ADMIN, and a kernel with nftables.</exception>
    public static IReadOnlyList<ForwardFilter> List()
    {
        using NetlinkSocket socket = new(protocol: NetfilterProtocol);
        List<ForwardFilter> filters = [];
        foreach (var message in socket.Send(new NetlinkRequest(GetChain, RequestOptions.Dump).Append(new Header()), "list nftables chains"))
        {
            var (header, chain) = message.Read<Header>();
            if (NameOf(header.Family) is not { } family || Number(chain.Nested(ChainHook), HookNumber) != Forward)
                continue;

            var (table, name) = (chain.Text(Table) ?? "", chain.Text(ChainName) ?? "");
            var request = new NetlinkRequest(GetRule, RequestOptions.Dump).Append(new Header { Family = header.Family });
            var rules = socket.Send(request.AddText(Table, table), "list nftables rules").Select(ReadRule).ToList();
            var hasDropPolicy = Number(chain, ChainPolicy) == Drop;
            if (hasDropPolicy || rules.FindLast(rule => rule.Chain == name)?.DropsAll == true)
                filters.Add(new(IsLegacy: false, family, table, name, hasDropPolicy, [.. rules.SelectMany(rule => rule.Exemptions)]));
        }

        return filters;
    }

    private static string? NameOf(byte family) => family switch { 1 => "inet", 2 => "ip", 10 => "ip6", _ => null };

    private static Rule ReadRule(NetlinkMessage message)
    {
        var rule = message.Read<Header>().Attributes;
        return new(rule.Text(RuleChain),
        [
            .. rule.Nested(RuleExpressions).AllNested(Element)
                .Select(element => new Expression(element.Text(ExpressionName), element.Nested(ExpressionData)))
                .Where(expression => expression.Name is not ("counter" or "log")),
        ]);
    }

    private static int? Number(NetlinkAttributes attributes, ushort type) =>
        attributes.Value<int>(type) is { } value ? IPAddress.NetworkToHostOrder(value) : null;

    private sealed record Rule(string? Chain, List<Expression> Expressions)
    {
        public bool DropsAll => Expressions is [var only] &&
            (only.Verdict == Drop || only.Name == "reject" || (only.Name == "target" && only.Data.Text(TargetName) == "REJECT"));

        // A comparison that leaves out the name's final zero matches a prefix.
        public IEnumerable<LinkExemption> Exemptions =>
            from pair in Expressions.Zip(Expressions.Skip(1))
            where Expressions[^1].Verdict == Accept && (pair.First.Name, pair.Second.Name) == ("meta", "cmp")
            let key = Number(pair.First.Data, MetaKey)
            where key is InputName or OutputName && Number(pair.Second.Data, CompareOperator) == Equal
            let name = Encoding.UTF8.GetString(pair.Second.Data.Nested(CompareData).Bytes(DataValue).GetValueOrDefault().Span)
            select new LinkExemption(key == InputName, name.TrimEnd('\0'), IsPrefix: !name.EndsWith('\0'));
    }

    private sealed record Expression(string? Name, NetlinkAttributes Data)
    {
        public int? Verdict => Name == "immediate" ? Number(Data.Nested(ImmediateData).Nested(DataVerdict), VerdictCode) : null;
    }

    /// <summary>struct nfgenmsg.</summary>
    private readonly record struct Header(byte Family, byte Version, short Resource);
}
