using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Api.Importing;

/// <summary>The "global" object of a Jool instance, and the defaults of what it leaves out.</summary>
internal sealed class JoolGlobals(Draft draft)
{
    public const string Stateful = "belongs to stateful NAT64, which has no equivalent, and is not imported";

    // RFC 1191 §7.1.
    private static readonly string[] UsualPlateaus =
        ["65535", "32000", "17914", "8166", "4352", "2002", "1492", "1006", "508", "296", "68"];

    private static readonly string[] StatefulKeys =
    [
        "address-dependent-filtering", "drop-externally-initiated-tcp", "drop-icmpv6-info", "source-icmpv6-errors-better",
        "f-args", "handle-rst-during-fin-rcv", "tcp-est-timeout", "tcp-trans-timeout", "udp-timeout", "icmp-timeout",
        "logging-bib", "logging-session", "maximum-simultaneous-opens",
    ];

    private readonly Dictionary<string, Setting> _unread = [];

    public void Read(Setting setting) => _unread[setting.Key] = setting;

    public void Finish()
    {
        var prefix = Take("pool6") is { } pool6 ? draft.Use("prefix", pool6) : null;
        draft.Spec = new()
        {
            Prefix = prefix,
            // Jool does not apply RFC 6052 §3.1.
            AllowNonGlobalIPv4 = IPv6Prefix.TryParse(prefix, out var network, out _) &&
                EmbeddingPrefix.TryCreate(network, out var embedding, out _) && embedding.IsWellKnown ? true : null,
            LowestIPv6Mtu = Take("lowest-ipv6-mtu") is { } mtu ? draft.Number("lowestIPv6Mtu", mtu) : null,
            UdpZeroChecksum = $"{(TakeIfOn("amend-udp-checksum-zero") is null ? UdpZeroChecksum.Drop : UdpZeroChecksum.Compute)}",
            Hairpinning = ReadHairpinning()?.ToString(),
            TrafficClass = ReadTrafficClass(),
            Icmpv6ErrorSource = ReadIPv6ErrorSource(),
            BorderRelay = IsEnabled() ? null : new() { Enabled = false },
        };
        ReadIPv4ErrorSources();
        WarnOfTheRest();
    }

    private Hairpinning? ReadHairpinning() => Take("eam-hairpin-mode") is { } mode
        ? draft.Choose(mode, ("intrinsic", Hairpinning.Intrinsic), ("simple", Hairpinning.Simple),
            ("off", Hairpinning.Disabled), ("none", Hairpinning.Disabled))
        : null;

    private int? ReadTrafficClass()
    {
        var (toIPv6, toIPv4) = (TakeIfOn("zeroize-traffic-class"), TakeIfOn("override-tos"));
        var tos = Take("tos") is { } given ? draft.Number("trafficClass", given) : 0;
        if ((toIPv4 ?? toIPv6) is not { } setting)
            return null;

        var value = toIPv4 is null ? 0 : tos;
        if (toIPv4 is null || toIPv6 is null || tos != 0)
            draft.Warn(setting, $"Jool sets each direction by itself, but trafficClass: {value} applies to both");
        return value;
    }

    private string? ReadIPv6ErrorSource()
    {
        if (Take("rfc6791v6-prefix") is not { } pool)
            return null;

        var text = draft.Use("icmpv6ErrorSource", pool);
        if (!IPv6Prefix.TryParse(text, out var network, out _) || network.SuffixLength == 0)
            return text;

        // The first address is the subnet-router anycast address.
        IPv6Address source = new(network.Address.Bits + 1);
        draft.Warn(pool, $"icmpv6ErrorSource is one address, so only {source} is used");
        return source.ToString();
    }

    private void ReadIPv4ErrorSources()
    {
        Take("randomize-rfc6791-addresses");
        if (Take("rfc6791v4-prefix") is not { } pool)
        {
            draft.Warn(draft.WholeFile,
                $"without rfc6791v4-prefix Jool sends ICMPv4 errors from its node's address; a relay uses {SpecialAddresses.Dummy}");
            return;
        }

        draft.Append("icmpErrorSources", pool);
        if (IPv4Prefix.TryParse(pool.Value, out var network, out _) && network.SuffixLength > 0)
            draft.Warn(pool, "each router always gets the same address of these, whatever randomize-rfc6791-addresses says");
    }

    private bool IsEnabled()
    {
        if (Take("manually-enabled") is not { } enabled || draft.IsOn(enabled))
            return true;

        draft.Warn(enabled, "became borderRelay.enabled: false, which a cluster obeys and a standalone relay does not");
        return false;
    }

    private void WarnOfTheRest()
    {
        if (Take("mtu-plateaus") is { } plateaus &&
            !plateaus.Value.Split(',', StringSplitOptions.TrimEntries).ToHashSet().SetEquals(UsualPlateaus))
        {
            draft.Warn(plateaus, "has no equivalent: a relay always uses the plateaus of RFC 1191");
        }

        foreach (var logging in new[] { TakeIfOn("logging-debug"), TakeIfOn("trace") }.OfType<Setting>())
            draft.Warn(logging, "has no equivalent: a relay logs no packets, and counts every drop by its reason");

        foreach (var (key, setting) in _unread)
        {
            var isStateful = StatefulKeys.Contains(key) || key.StartsWith("ss-", StringComparison.Ordinal);
            draft.Warn(setting, isStateful ? Stateful : "unknown, and not imported");
        }
    }

    private Setting? Take(string key) => _unread.Remove(key, out var setting) ? setting : null;

    private Setting? TakeIfOn(string key) => Take(key) is { } setting && draft.IsOn(setting) ? setting : null;
}
