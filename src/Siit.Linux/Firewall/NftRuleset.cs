using System.Net;
using Siit.Linux.Netfilter;
using Siit.Linux.Netlink;

namespace Siit.Linux.Firewall;

/// <summary>Reads anyone's chains and rules from nftables. The numbers are those of linux/netfilter/nf_tables.h.</summary>
internal sealed class NftRuleset : IDisposable
{
    public const byte AnyFamily = 0, Inet = 1, IPv4 = 2, IPv6 = 10;
    public const int Drop = 0, Accept = 1;

    private const int NetfilterProtocol = 12;
    private const ushort GetChain = 10 << 8 | 4, GetRule = 10 << 8 | 7;
    private const ushort Table = 1, ChainName = 3, ChainHook = 4, ChainPolicy = 5, ChainType = 7, HookNumber = 1;
    private const ushort RuleChain = 2, RuleExpressions = 4, Element = 1, ExpressionName = 1, ExpressionData = 2;
    private const ushort CompareData = 3, ImmediateData = 2, TargetName = 1, DataValue = 1, DataVerdict = 2, VerdictCode = 1;

    private readonly NetlinkSocket socket = new(protocol: NetfilterProtocol);

    /// <summary>The base chains of IP on one hook.</summary>
    public IEnumerable<Chain> Chains(byte family, NftHook hook) =>
        from message in socket.Send(Listing(GetChain, family), "list nftables chains")
        let parts = message.Read<Header>()
        let chain = parts.Attributes
        where parts.Header.Family is Inet or IPv4 or IPv6 && Number(chain.Nested(ChainHook), HookNumber) == (int)hook
        select new Chain(
            parts.Header.Family, chain.Text(Table) ?? "", chain.Text(ChainName) ?? "",
            IsNat: chain.Text(ChainType) == "nat", HasDropPolicy: Number(chain, ChainPolicy) == Drop);

    /// <summary>The base chains on one hook that see IPv6.</summary>
    public IEnumerable<Chain> IPv6Chains(NftHook hook) => Chains(IPv6, hook).Concat(Chains(Inet, hook));

    /// <param name="chain">Null for the rules of all of the table's chains.</param>
    public List<Rule> Rules(byte family, string table, string? chain = null)
    {
        var request = Listing(GetRule, family).AddText(Table, table);
        return [.. socket.Send(chain is null ? request : request.AddText(RuleChain, chain), "list nftables rules").Select(ReadRule)];
    }

    public void Dispose() => socket.Dispose();

    private static NetlinkRequest Listing(ushort type, byte family) =>
        new NetlinkRequest(type, RequestOptions.Dump).Append(new Header { Family = family });

    private static Rule ReadRule(NetlinkMessage message)
    {
        var rule = message.Read<Header>().Attributes;
        return new(rule.Text(RuleChain) ?? "",
        [
            .. rule.Nested(RuleExpressions).AllNested(Element)
                .Select(element => new Expression(element.Text(ExpressionName), element.Nested(ExpressionData)))
                .Where(expression => expression.Name is not ("counter" or "log")),
        ]);
    }

    private static int? Number(NetlinkAttributes attributes, ushort type) =>
        attributes.Value<int>(type) is { } value ? IPAddress.NetworkToHostOrder(value) : null;

    public sealed record Chain(byte Family, string Table, string Name, bool IsNat, bool HasDropPolicy)
    {
        public string FamilyName => Family switch { Inet => "inet", IPv4 => "ip", _ => "ip6" };
    }

    /// <param name="Expressions">Without counters and logging.</param>
    public sealed record Rule(string Chain, List<Expression> Expressions);

    public sealed record Expression(string? Name, NetlinkAttributes Data)
    {
        public int? Verdict => Name == "immediate" ? NftRuleset.Number(Data.Nested(ImmediateData).Nested(DataVerdict), VerdictCode) : null;

        /// <summary>The name of an iptables target, such as REJECT.</summary>
        public string? Target => Name == "target" ? Data.Text(TargetName) : null;

        /// <summary>The value of a comparison; empty for any other expression.</summary>
        public ReadOnlyMemory<byte> Compared => Name == "cmp" ? Data.Nested(CompareData).Bytes(DataValue).GetValueOrDefault() : default;

        public int? Number(ushort attribute) => NftRuleset.Number(Data, attribute);
    }

    /// <summary>struct nfgenmsg.</summary>
    private readonly record struct Header(byte Family, byte Version, short Resource);
}
