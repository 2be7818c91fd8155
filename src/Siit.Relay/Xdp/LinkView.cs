using Siit.Linux;
using Siit.Linux.Forwarding;
using Siit.Linux.Netlink;

namespace Siit.Relay.Xdp;

/// <summary>The links that XDP serves at one moment, in the program's terms.</summary>
internal sealed class LinkView(string device, int? deviceIndex, Sysctl sysctl, Numbers<int> numbers)
{
    // Without multi-buffer XDP, a packet must fit the smallest buffer that drivers use. This is 1500 bytes of IPv4, translated.
    private const int LongestInOneBuffer = 1520;

    private readonly HashSet<int> _carried = [];

    /// <summary>The relay's own.</summary>
    public string Device => device;

    public int? DeviceIndex => deviceIndex;

    public List<string> ArrivalNames { get; } = [];

    public Dictionary<ulong, KernelArrival> Arrivals { get; } = [];

    /// <summary>By their numbers in the program.</summary>
    public Dictionary<int, KernelLink> Exits { get; } = [];

    public IEnumerable<int> Carried => _carried;

    public bool Carries(int link) => _carried.Contains(link);

    public int NumberOf(int link) => numbers.Of(link)!.Value;

    /// <summary>Adds a named link whose card has the program.</summary>
    /// <param name="receivers">The links that frames arrive on: the card, or a bond's active members.</param>
    /// <param name="stripped">The card's VLANs, named or not, if it takes their tags off before XDP sees a frame.</param>
    public void Add(NamedLink named, XdpAbilities abilities, IReadOnlyList<LinkDetails> receivers, IReadOnlyList<LinkDetails> stripped)
    {
        foreach (var link in named.Routed.Where(link => link.Link.IsRunning))
        {
            if (numbers.Of(link.Link.Index) is not { } number)
                continue;

            _carried.Add(link.Link.Index);
            var longest = !abilities.HasFlag(XdpAbilities.Sends) ? 0
                : abilities.HasFlag(XdpAbilities.SendsJumbo) ? ushort.MaxValue
                : LongestInOneBuffer;
            var ipv4Mtu = Math.Min(link.Link.Mtu, longest);
            var ipv6Mtu = HasIPv6(link) ? Math.Min(Setting($"ipv6/conf/{link.Link.Name}/mtu"), ipv4Mtu) : 0;

            // In Linux 6.12, a veth's XDP_TX wakes only a peer that has an XDP program. A redirect wakes any peer that polls.
            var card = named.Card!.Link;
            Exits[number] = new(
                link.EthernetAddress, (ushort)ipv4Mtu, (ushort)ipv6Mtu, card.Index, (ulong)(link.Vlan?.Id ?? 0),
                ReturnsFrames: card.Kind == "veth" ? 0UL : 1);
            if (!abilities.HasFlag(XdpAbilities.Redirects))
                continue;

            // An untagged frame must then be one that each VLAN would forward too. No source passes several links' strict filters.
            List<LinkDetails> candidates = link.Vlan is null ? [link, .. stripped] : [link];
            var families = candidates.Aggregate(Families.Both, (common, each) => common & ForwardedOn(each));
            var filters = candidates.ConvertAll(ReversePathFilterOn);
            if (candidates.Count > 1 && filters.Contains(ReversePathFilter.Strict))
                families &= ~Families.IPv4;
            var sourceLinks = filters.Contains(ReversePathFilter.Strict) ? 1UL << number
                : filters.Contains(ReversePathFilter.Loose) ? ulong.MaxValue
                : 0;
            ArrivalNames.AddRange(candidates.Select(each => each.Link.Name).Except(ArrivalNames).ToList());
            foreach (var key in receivers.Select(receiver => (ulong)receiver.Link.Index << 16 | (uint)(link.Vlan?.Id ?? 0)))
                Arrivals[key] = new(key, link.EthernetAddress, families, sourceLinks);
        }
    }

    /// <summary>
    /// The families whose multipath routes go by ports too. Under any other policy, addresses alone keep a flow together.
    /// </summary>
    public Families FamiliesHashingPorts() =>
        (Setting("ipv4/fib_multipath_hash_policy") == 1 ? Families.IPv4 : 0) |
        (Setting("ipv6/fib_multipath_hash_policy") == 1 ? Families.IPv6 : 0);

    private Families ForwardedOn(LinkDetails link) => link.Master is not null ? 0 :
        (Setting($"ipv4/conf/{link.Link.Name}/forwarding") != 0 ? Families.IPv4 : 0) |
        (Setting("ipv6/conf/all/forwarding") != 0 && HasIPv6(link) ? Families.IPv6 : 0);

    private ReversePathFilter ReversePathFilterOn(LinkDetails link) =>
        (ReversePathFilter)Math.Min(Math.Max(Setting("ipv4/conf/all/rp_filter"), Setting($"ipv4/conf/{link.Link.Name}/rp_filter")), 2);

    private bool HasIPv6(LinkDetails link) => sysctl.TryRead($"net/ipv6/conf/{link.Link.Name}/disable_ipv6") == "0";

    private int Setting(string name) => int.TryParse(sysctl.TryRead($"net/{name}"), out var value) ? value : 0;
}
