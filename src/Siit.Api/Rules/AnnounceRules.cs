using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Siit.Api.Resources;
using Siit.Translation.Addresses;

namespace Siit.Api.Rules;

/// <summary>Judges spec.announce, in any resource that has it.</summary>
public static partial class AnnounceRules
{
    public const int DefaultDrainSeconds = 3;
    public const int LongestDrainSeconds = 600;

    private const string BgpField = "spec.announce.bgp";
    private const int MostPeers = 64, MostCommunities = 32;
    private const int BgpPort = 179;

    // RFC 4271 §10.
    private const int DefaultHoldTime = 90;

    // A dead link is noticed after 0.6 s.
    private const int DefaultBfdInterval = 200, DefaultBfdMultiplier = 3;

    public static void CheckAnnounce(this Findings findings, AnnounceSpec? announce)
    {
        findings.InRange("spec.announce.drainSeconds", announce?.DrainSeconds, 0, LongestDrainSeconds);
        if (announce?.Bgp is { } bgp)
            Read(findings, bgp);
    }

    public static Verdict<ValidBgp> Judge(BgpSpec spec)
    {
        Findings findings = new();
        return findings.ToVerdict(Read(findings, spec));
    }

    private static ValidBgp Read(Findings findings, BgpSpec spec)
    {
        if (spec.Peers is not { Count: > 0 and <= MostPeers })
            findings.Refuse($"{BgpField}.peers", $"must list from 1 to {MostPeers} peers");
        if (spec.Communities is { Count: > MostCommunities })
            findings.Refuse($"{BgpField}.communities", $"must list at most {MostCommunities}");

        List<ValidPeer> peers = [];
        foreach (var (index, written) in (spec.Peers ?? []).Take(MostPeers).Index())
        {
            var field = $"{BgpField}.peers[{index}]";
            if (ReadPeer(findings, field, written ?? new()) is not { } peer)
                continue;
            if (peers.Exists(other => other.Name == peer.Name && MayShareNode(other, peer)))
                findings.Refuse($"{field}.address", $"{peer.Name} is listed twice, and no nodeSelector keeps the two apart");
            peers.Add(peer);
        }

        return new(
            ReadAsn(findings, $"{BgpField}.localASN", spec.LocalASN),
            findings.InRange($"{BgpField}.localPort", spec.LocalPort, 1, ushort.MaxValue),
            [.. (spec.Communities ?? [])
                .Select((text, index) => ReadCommunity(findings, $"{BgpField}.communities[{index}]", text))],
            peers);
    }

    private static ValidPeer? ReadPeer(Findings findings, string field, BgpPeerSpec spec)
    {
        var address = ReadAddress(findings, $"{field}.address", spec.Address);
        if (spec.Interface is { } name && !InterfaceName().IsMatch(name))
            findings.Refuse($"{field}.interface", "must be at most 15 letters, digits, '-', '_' and '.'");
        if (address is { IsIPv6LinkLocal: true } && spec.Interface is null)
            findings.Refuse($"{field}.interface", $"is needed, because {address} is link-local");
        if (spec is { Multihop: true, Interface: not null })
            findings.Refuse($"{field}.multihop", "cannot be true for a peer on an interface");
        findings.CheckLabels($"{field}.nodeSelector", spec.NodeSelector);

        var port = findings.InRange($"{field}.port", spec.Port, 1, ushort.MaxValue) ?? BgpPort;
        ValidPeer peer = new(address ?? IPAddress.Any, ReadAsn(findings, $"{field}.asn", spec.Asn), port, spec.Interface)
        {
            IsMultihop = spec.Multihop ?? false,
            HasExtendedNextHop = spec.ExtendedNextHop ?? true,
            HoldTimeSeconds =
                findings.InRange($"{field}.holdTimeSeconds", spec.HoldTimeSeconds, 3, ushort.MaxValue) ?? DefaultHoldTime,
            Bfd = spec.Bfd is { } bfd ? ReadBfd(findings, $"{field}.bfd", bfd) : null,
            PasswordSecret = spec.PasswordSecret is { } secret ? ReadSecret(findings, $"{field}.passwordSecret", secret) : null,
            NodeSelector = spec.NodeSelector ?? new Dictionary<string, string>(),
        };
        return address is null ? null : peer;
    }

    private static bool MayShareNode(ValidPeer first, ValidPeer second) =>
        first.NodeSelector.All(label => second.NodeSelector.GetValueOrDefault(label.Key, label.Value) == label.Value);

    private static IPAddress? ReadAddress(Findings findings, string field, string? text)
    {
        var address = IPv6Address.TryParse(text, out var ipv6, out _) ? ipv6.ToIPAddress()
            : IPv4Address.TryParse(text, out var ipv4, out _) ? ipv4.ToIPAddress()
            : null;
        if (address is not null && !IsNobodys(address))
            return address;

        findings.Refuse(field, Reasons.InvalidAddress,
            text is null ? "is needed"
            : text.Contains('%') ? "takes the address alone: name the link in the field interface"
            : $"\"{text}\" is not the IPv6 or IPv4 address of a router");
        return null;
    }

    private static bool IsNobodys(IPAddress address) => address.Equals(IPAddress.IPv6Any) || address.IsIPv6Multicast ||
        address.IsIPv4MappedToIPv6 || address.GetAddressBytes() is [0 or >= 224, _, _, _];

    private static uint ReadAsn(Findings findings, string field, long? number)
    {
        // RFC 7607 and RFC 7300 reserve the two ends.
        if (number is > 0 and < uint.MaxValue)
            return (uint)number;

        findings.Refuse(field, number is null ? "is needed" : $"must be from 1 to {uint.MaxValue - 1}, not {number}");
        return 0;
    }

    private static uint[] ReadCommunity(Findings findings, string field, string? text)
    {
        var parts = (text ?? "").Split(':');
        uint[] numbers = [.. parts.Select(Number).OfType<uint>()];
        if (numbers.Length != parts.Length || numbers is not ([<= ushort.MaxValue, <= ushort.MaxValue] or [_, _, _]))
            findings.Refuse(field, $"\"{text}\" is not a community, such as 64512:100, or a large one, such as 4200000000:1:100");
        return numbers;

        static uint? Number(string part) =>
            uint.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out var n) ? n : null;
    }

    private static (int, int) ReadBfd(Findings findings, string field, BfdSpec spec) => (
        findings.InRange($"{field}.intervalMilliseconds", spec.IntervalMilliseconds, 10, 60_000) ?? DefaultBfdInterval,
        findings.InRange($"{field}.multiplier", spec.Multiplier, 2, byte.MaxValue) ?? DefaultBfdMultiplier);

    private static (string, string) ReadSecret(Findings findings, string field, SecretKeyReference secret)
    {
        if ((secret.Name is null ? "is needed" : KubernetesNames.FaultOfName(secret.Name)) is { } fault)
            findings.Refuse($"{field}.name", fault);
        if (secret.Key is { } key && !SecretKey().IsMatch(key))
            findings.Refuse($"{field}.key", "must be letters, digits, '-', '_' and '.', as a Secret's keys are");
        return (secret.Name ?? "", secret.Key ?? "password");
    }

    [GeneratedRegex(@"\A[-\w.]{1,15}\z", RegexOptions.ECMAScript)]
    private static partial Regex InterfaceName();

    [GeneratedRegex(@"\A(?!\.\.|\.\z)[-\w.]{1,253}\z", RegexOptions.ECMAScript)]
    private static partial Regex SecretKey();
}
