using Siit.Linux.Netfilter;
using Siit.Relay.Announcing;
using Siit.Relay.Network;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Nat;

/// <summary>
/// Marks the packets that need egress: those to the prefix that no mapping carries. It goes by address and port, since conntrack takes a
/// backend's reply for a new flow if the request went through another relay.
/// </summary>
internal static class EgressMarking
{
    // After destination NAT, which can lead into the prefix.
    private const int Priority = -90;

    /// <param name="table">With the sets of <see cref="MasqueradeExemption"/>, which the result holds on every host.</param>
    public static NftTable AddTo(NftTable table, TranslationSettings settings)
    {
        var exemption = table.Standby ?? table with { Chains = [] };
        List<NftRule> rules = [.. Rules(exemption, settings)];
        return exemption with
        {
            Chains =
            [
                .. table.Chains,
                .. exemption.Chains,
                new("mark_forwarded", NftHook.Prerouting, Priority, rules),
                new("mark_own", NftHook.Output, Priority, rules) { Type = NftChainType.Route },
            ],
        };
    }

    private static IEnumerable<NftRule> Rules(NftTable exemption, TranslationSettings settings)
    {
        var prefix = settings.Prefix!;
        IPv4Prefix allOfIPv4 = new(default, 0);
        yield return new NftRule().DestinationIn(prefix, allOfIPv4, negated: true).Accept();
        yield return new NftRule().SetMarkBit(SideRoutes.EgressMark, isSet: false);

        // A pod behind kube-proxy gets its Service's address back only on the way out.
        yield return new NftRule().Reply().Accept();
        yield return new NftRule().SourceIn(prefix, allOfIPv4).Accept();
        foreach (var network in settings.TranslatableIPv4)
            yield return new NftRule().DestinationIn(prefix, network).Accept();

        foreach (var set in MasqueradeExemption.SourceSetsOf(exemption))
        {
            yield return new NftRule().SourceIn(set).Accept();
            yield return new NftRule().Icmpv6Error().OpenerIn(set).Accept();
        }

        foreach (var set in exemption.PortSets)
            yield return new NftRule().SourcePortIn(set).Accept();

        // An error about a call has to reach the relay that has the call's connection. Any relay can translate other errors.
        yield return new NftRule().Icmpv6Error().Reply(isReply: false).SetMarkBit(SideRoutes.EgressMark, isSet: true);
        yield return new NftRule().Icmpv6Error().Accept();
        yield return new NftRule().SetMarkBit(SideRoutes.EgressMark, isSet: true);
    }
}
