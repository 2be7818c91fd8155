using Siit.Linux;
using Siit.Linux.Bpf;
using Siit.Linux.Forwarding;
using Siit.Linux.Netlink;
using Siit.Relay.Network;
using Siit.Relay.Plans;

namespace Siit.Relay.Xdp;

/// <summary>Keeps a relay's program on its named links, and says what is in the way on each.</summary>
internal sealed class XdpLinks(string device, NetlinkSocket socket, XdpDrivers drivers, Sysctl sysctl)
{
    // A failed attempt causes notifications of its own, and may reset the link.
    private const int MillisecondsBetweenAttempts = 30_000;

    private const int LongestFrameInPage = 3498;

    private readonly XdpSlots _slots = new(socket);
    private readonly Numbers<int> _numbers = new(KernelNetwork.MostLinks);
    private readonly Dictionary<int, (XdpFault Cause, int Mtu, long At)> _refusals = [];
    private HashSet<int>? _cards;

    public IReadOnlyList<XdpLinkState> States { get; private set; } = [];

    public List<XdpFault> Faults { get; private set; } = [];

    /// <summary>The links as they are. One counts if it has a program of this relay, an earlier process's included.</summary>
    public LinkView Read(IReadOnlyList<string> names)
    {
        var vlans = LinkDetails.ListVlans(socket).ToList();
        LinkView view = new(device, new Links(socket).Find(device)?.Index, sysctl, _numbers);
        List<(string Name, bool IsAttached, XdpFault? Fault)> states = [];
        foreach (var named in names.Select(name => NamedLink.Find(socket, name, vlans)))
        {
            if (named.Card is not { } card || XdpSlots.OwnerOf(card) != device)
            {
                var refusal = _refusals.GetValueOrDefault(named.Card?.Link.Index ?? 0).Cause;
                states.Add((named.Name, false, ObstacleTo(named) ?? refusal));
                continue;
            }

            List<LinkDetails> members = card.Link.Kind == "bond" ? [.. LinkDetails.ListMembers(socket, card.Link.Index)] : [card];
            var each = members.ConvertAll(member => drivers.AbilitiesOf(member.Link));
            var abilities = each.Count > 0 ? each.Aggregate((left, right) => left & right) : XdpAbilities.None;
            var receivers = members.FindAll(member => !member.IsStandby);
            var stripping = members.Find(member => drivers.StripsTags(member.Link));
            var stripped = vlans.FindAll(vlan => stripping is not null && vlan.Link.IsUp && vlan.Vlan?.Parent == card.Link.Index);
            view.Add(named, abilities ?? XdpAbilities.None, receivers, stripped);
            var ofTags = stripped.Count == 0 ? null : new XdpFault(
                $"{stripping!.Link.Name} takes VLAN tags off before XDP sees them, so XDP leaves some or all of its frames to the kernel",
                $"Run: ethtool -K {stripping.Link.Name} rxvlan off");
            var ofDrivers = members.Select(member => QuirkOf(member.Link)).FirstOrDefault(quirk => quirk is not null);
            states.Add((named.Name, true, ShortcomingOf(card.Link, abilities) ?? ofTags ?? ofDrivers));
        }

        States = states.ConvertAll(state => new XdpLinkState(state.Name, state.IsAttached, state.Fault?.ToString()));
        Faults = [.. states.Select(state => state.Fault).OfType<XdpFault>().Distinct()];
        return view;
    }

    /// <summary>Frees the numbers of links that the maps no longer mention.</summary>
    public void ForgetAllBut(LinkView view) => _numbers.KeepOnly(view.Carries);

    /// <summary>Puts the program on each named link that can take it, and takes this relay's programs off all others.</summary>
    /// <returns>Whether a link has got its first program of this relay, or refused one.</returns>
    public bool Attach(IReadOnlyList<string> names, BpfProgram program)
    {
        var named = names.Select(name => NamedLink.Find(socket, name, [])).Where(link => link.Card is not null)
            .DistinctBy(link => link.Card!.Link.Index).ToList();
        var isNews = false;
        foreach (var link in named.Where(link => link.Card!.XdpProgram != program.Id && ObstacleTo(link) is null))
            isNews |= TryAttach(link.Card!, program);

        HashSet<int> cards = [.. named.Select(link => link.Card!.Link.Index)];
        if (_cards?.IsSubsetOf(cards) != true)
            _slots.DetachAll(owner => owner == device, spared: cards);
        _cards = cards;
        return isNews;
    }

    private static XdpFault NoNativeXdp(LinkDetails card) =>
        new($"The driver of {card.Link.Name} has no native XDP, and the generic mode is slower than the kernel fast path",
            "Leave this link out");

    private static XdpFault? ShortcomingOf(Link card, XdpAbilities? abilities) => abilities switch
    {
        null => new($"This kernel cannot tell whether {card.Name} can send XDP's frames, so XDP is idle there", "Use Linux 6.3 or later"),
        _ when !card.IsRunning => null,
        { } known when !known.HasFlag(XdpAbilities.Redirects) =>
            new($"The driver of {card.Name} cannot redirect frames, so XDP takes none there", "Leave this link out"),
        { } known when !known.HasFlag(XdpAbilities.Sends) => new(
            $"{card.Name} cannot send XDP's frames, so packets that leave by it take the kernel fast path",
            card.Kind == "veth" ? "On its peer, run: ethtool -K PEER gro on" : "Use a card whose driver can"),
        _ => null,
    };

    /// <summary>From the drivers' source. No test has such a card.</summary>
    private XdpFault? QuirkOf(Link card) => drivers.DriverOf(card) switch
    {
        "bnxt_en" => new(
            $"The driver of {card.Name} resets it whenever its XDP program is replaced, as by a restart or a change to the prefix",
            "Leave this link out, unless the host can be off the network for that moment"),
        "mlx5_core" when card.Mtu > LongestFrameInPage => new(
            $"With jumbo frames and striding queues, the driver of {card.Name} shows XDP no headers, and XDP takes nothing",
            $"If siit_xdp_packets_total does not grow, run: ethtool --set-priv-flags {card.Name} rx_striding_rq off"),
        _ => null,
    };

    /// <summary>Why a link cannot have the program, as far as that shows without trying. Null if nothing does.</summary>
    private XdpFault? ObstacleTo(NamedLink named) => named.Card is not { Link: var link } card ? named.Fault : XdpSlots.OwnerOf(card) switch
    {
        null when card.XdpProgram is { } id => new(
            $"{link.Name} has another owner's XDP program, with the id {id}, and a link takes only one",
            $"Switch XDP off in that software. If nothing uses the program, run: ip link set dev {link.Name} xdp off"),
        { } owner when owner != device && new Links(socket).Find(owner) is not null =>
            new($"{link.Name} runs XDP for {owner}, and a link serves only one Translation Prefix", "Name it for one of them"),
        _ => drivers.AbilitiesOf(link)?.HasFlag(XdpAbilities.Runs) == false ? NoNativeXdp(card) : null,
    };

    private bool TryAttach(LinkDetails card, BpfProgram program)
    {
        var now = Environment.TickCount64;
        if (_refusals.TryGetValue(card.Link.Index, out var last) && last.Mtu == card.Link.Mtu &&
            now < last.At + MillisecondsBetweenAttempts)
            return false;

        try
        {
            _slots.Attach(card, device, program);
            _refusals.Remove(card.Link.Index);
            return XdpSlots.OwnerOf(card) != device;
        }
        catch (LinuxException refusal)
        {
            var cause = refusal.Detail?.Contains("native mode", StringComparison.Ordinal) == true
                ? NoNativeXdp(card)
                : new(refusal.Message, "Put that right, or leave this link out");
            _refusals[card.Link.Index] = (cause, card.Link.Mtu, now);

            // The program that stays would translate by an old table.
            _slots.Detach(card, owner => owner == device);
            return true;
        }
    }
}
