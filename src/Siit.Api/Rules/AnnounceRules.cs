using System.Globalization;
using Siit.Api.Resources;

namespace Siit.Api.Rules;

/// <summary>Judges spec.announce, in any resource that has it.</summary>
public static class AnnounceRules
{
    public const int DefaultDrainSeconds = 3;
    public const int LongestDrainSeconds = 600;

    private const string BgpField = "spec.announce.bgp";
    private const int MostPeers = 64, MostCommunities = 32;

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
            if (PeerRules.Read(findings, field, written ?? new(), spec.LocalASN) is not { } peer)
                continue;
            if (peers.Exists(other => other.Name == peer.Name && MayShareNode(other, peer)))
                findings.Refuse($"{field}.address", $"{peer.Name} is listed twice, and no nodeSelector keeps the two apart");
            peers.Add(peer);
        }

        return new(
            PeerRules.ReadAsn(findings, $"{BgpField}.localASN", spec.LocalASN),
            findings.InRange($"{BgpField}.localPort", spec.LocalPort, 1, ushort.MaxValue),
            [.. (spec.Communities ?? [])
                .Select((text, index) => ReadCommunity(findings, $"{BgpField}.communities[{index}]", text))],
            peers);
    }

    private static bool MayShareNode(ValidPeer first, ValidPeer second) =>
        first.NodeSelector.All(label => second.NodeSelector.GetValueOrDefault(label.Key, label.Value) == label.Value);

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
}
