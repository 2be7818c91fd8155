using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Api.Importing;

/// <summary>What the directives of tayga.conf mean for a relay, and the defaults of those left out.</summary>
/// <param name="repeated">Directives that may repeat. A "map" holds its IPv4 side.</param>
internal sealed class TaygaSettings(Draft draft, Dictionary<string, Setting> single, ILookup<string, Setting> repeated)
{
    private static readonly (string Key, string Cause)[] WithoutEquivalent =
    [
        ("tun-device", "a relay makes and names its own device"),
        ("tun-up", "a relay always brings its device up"),
        ("tun-ip", "a relay's device needs no address"),
        ("data-dir", "a relay keeps no state"),
        ("workers", "a relay chooses its own number of workers"),
        ("log", "a relay logs no packets, and counts every drop by its reason"),
    ];

    private readonly EmbeddingPrefix? _prefix =
        IPv6Prefix.TryParse(single.GetValueOrDefault("prefix")?.Value, out var network, out _) &&
        EmbeddingPrefix.TryCreate(network, out var prefix, out _) ? prefix : null;

    public void Apply()
    {
        var isLenient = Find("wkpf-strict") is { } strict && !draft.IsOn(strict);
        draft.Spec = new()
        {
            Prefix = Find("prefix") is { } given ? draft.Use("prefix", given) : null,
            AllowNonGlobalIPv4 = isLenient ? true : null,
            LowestIPv6Mtu = Find("offlink-mtu") is { } mtu ? draft.Number("lowestIPv6Mtu", mtu) : null,
            UdpZeroChecksum = ReadUdpZeroChecksum().ToString(),
            Icmpv6ErrorSource = Find("ipv6-addr") is { } own ? draft.Use("icmpv6ErrorSource", own) : DerivedIPv6Address(isLenient),
        };

        if (Find("ipv4-addr") is { } address)
        {
            draft.Append("icmpErrorSources", address);
            draft.Warn(address, "became icmpErrorSources, but a relay does not answer pings to its own addresses");
        }

        if (Find("dynamic-pool") is { } pool)
            ReadDynamicPool(pool);

        ReadRoutes();
        WarnOfTheRest();
    }

    private UdpZeroChecksum ReadUdpZeroChecksum() => Find("udp-cksum-mode") is { } mode
        ? draft.Choose(mode, ("drop", UdpZeroChecksum.Drop), ("calc", UdpZeroChecksum.Compute),
            ("calculate", UdpZeroChecksum.Compute), ("fwd", UdpZeroChecksum.Forward), ("forward", UdpZeroChecksum.Forward))
        : UdpZeroChecksum.Drop;

    private string? DerivedIPv6Address(bool isLenient) =>
        _prefix is not null && IPv4Address.TryParse(Find("ipv4-addr")?.Value, out var own, out _) &&
        (isLenient || !_prefix.IsWellKnown || !SpecialAddresses.IsNonGlobal(own))
            ? _prefix.Embed(own).ToString()
            : null;

    private void ReadDynamicPool(Setting pool)
    {
        if (_prefix is null)
        {
            draft.Warn(
                pool, $"has no equivalent without a prefix: IPv6 hosts that drew an address from {pool.Value} now need a mapping each");
            return;
        }

        // TAYGA never puts the pool's addresses through the prefix.
        draft.Append("denyIPv4", pool);
        if (!IPv4Prefix.TryParse(pool.Value, out var addresses, out _))
            return;

        IPv4PrefixSet taken = new(NetworksOf(repeated["map"].Append(Find("ipv4-addr"))));
        var free = Enumerable.Range(addresses.SuffixLength > 1 ? 1 : 0, (int)Math.Min(1L << addresses.SuffixLength, ushort.MaxValue))
            .Select(step => new IPv4Address(addresses.Last.Bits - (uint)step))
            .Where(address => addresses.Contains(address) && !taken.Contains(address));
        if (free.Take(1).ToList() is not [var egress])
        {
            draft.Warn(pool, "is not imported: all of its addresses are mapped");
            return;
        }

        draft.AddEgress(pool with { Value = $"{egress}" });
        draft.Warn(pool, $"became egress from {egress}: callers share that one address by port, where TAYGA gave each its own. " +
            "IPv4 hosts can no longer call them, so give each server a mapping");
        draft.Warn(pool, "egress refuses private destinations and the host's own addresses: list those that you need in allowDestinations");
        if (EgressSettings.PrivateNetworks.Contains(egress))
            draft.Warn(pool, $"{egress} is private: keep the host's masquerade rule, or put the host's own address in spec.egress.ipv4");
    }

    private static IEnumerable<IPv4Prefix> NetworksOf(IEnumerable<Setting?> settings) => settings
        .Select(setting => IPv4Prefix.TryParse(setting?.Value, out var held, out _) ? held : (IPv4Prefix?)null)
        .OfType<IPv4Prefix>();

    /// <summary>A route into the device says on which side its hosts are.</summary>
    private void ReadRoutes()
    {
        var known = NetworksOf(repeated["map"].Append(Find("dynamic-pool")).Append(Find("ipv4-addr"))).ToList();
        foreach (var route in repeated["tun-route"])
        {
            if (!route.Value.Contains(':'))
                ReadIPv4Route(route, known);
            else if (!IPv6Prefix.TryParse(route.Value, out var routed, out _) || _prefix?.Network.Contains(routed) != true)
                draft.Append("ipv6Routes", route);
        }
    }

    private void ReadIPv4Route(Setting route, List<IPv4Prefix> known)
    {
        if (!IPv4Prefix.TryParse(route.Value, out var routed, out var error))
            draft.Refuse(route, error);
        else if (routed.Length == 0)
            draft.Warn(route, "is not imported: a default route makes this a CLAT, which is the job of siit edge");
        else if (_prefix is not null && !known.Any(routed.Overlaps))
            draft.Append("translatableIPv4", route);
        else if (!known.Any(held => held.Contains(routed)))
            draft.Warn(route, $"only the mapped parts of {routed} are routed: give the rest to --translatable-ipv4 if it is in use");
    }

    private void WarnOfTheRest()
    {
        foreach (var (key, cause) in WithoutEquivalent)
        {
            foreach (var setting in repeated[key].Append(Find(key)).OfType<Setting>())
                draft.Warn(setting, $"is not imported: {cause}");
        }

        if (_prefix is not null && repeated.Contains("map"))
            draft.Warn(draft.WholeFile, "TAYGA drops IPv6 packets for a mapped host's IPv4 address; a relay delivers them (RFC 7757 §4)");
        if (Find("strict-frag-hdr") is { } atomic && draft.IsOn(atomic))
            draft.Warn(atomic, "has no equivalent: a packet that needs no fragmenting gets no fragment header (RFC 7915 §4)");
    }

    private Setting? Find(string key) => single.GetValueOrDefault(key);
}
