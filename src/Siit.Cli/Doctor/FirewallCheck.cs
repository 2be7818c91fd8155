using Siit.Linux.Firewall;
using Siit.Relay.Network;

namespace Siit.Cli.Doctor;

/// <summary>A translated packet is forwarded twice: into the relay's device, and out of it in the other family.</summary>
internal static class FirewallCheck
{
    public static IEnumerable<Finding> Run(HostState host)
    {
        List<string> devices = host.Relays.Count > 0
            ? [.. host.Relays.Select(relay => relay.Device)]
            : [DeviceNames.ForBorderRelay(Api.Rules.MappingRules.DefaultPrefixName)];
        Func<IEnumerable<Finding?>>[] parts =
        [
            () => NftFilters.List().Select(filter => Judge(filter, devices)),
            () => LegacyFilters.List().Select(filter => Judge(filter, devices)),
            () => MasqueradeCheck.Run(host),
            () => ReversePathRuleCheck.Run(host),
        ];
        return parts.SelectMany(Attempt).Distinct();
    }

    private static IEnumerable<Finding> Attempt(Func<IEnumerable<Finding?>> part)
    {
        try
        {
            return [.. part().OfType<Finding>()];
        }
        catch (IOException failure)
        {
            const string Cure = "Run this as root, or see for yourself that no forward chain drops by default and IPv6 is not masqueraded.";
            return [Finding.Skip(failure.Message, Cure)];
        }
    }

    private static Finding? Judge(ForwardFilter filter, List<string> devices)
    {
        bool Accepts(string device, bool isInput) => filter.Exemptions.Any(rule => rule.IsInput == isInput && rule.Covers(device));

        if (devices.Find(device => !Accepts(device, isInput: true) || !Accepts(device, isInput: false)) is not { } blocked)
            return null;

        var chain = $"{(filter.IsLegacy ? "iptables-legacy" : "nftables")} chain {filter.Family} {filter.Table} {filter.Chain}";
        return Finding.Fail(
            $"{chain} {(filter.HasDropPolicy ? "has the policy DROP" : "ends in a rule that drops everything")}, " +
            $"and no rule accepts by name what is forwarded into and out of {blocked}",
            $"Unless other rules accept that traffic, run: {Accepting(filter, isInput: true)}; {Accepting(filter, isInput: false)}");
    }

    // iptables cannot read its own tables once nft has added to them, and it is the one that writes chain names in capitals.
    private static string Accepting(ForwardFilter filter, bool isInput) => filter is { Chain: "FORWARD", Family: not "inet" }
        ? $"{filter.Family}tables-{(filter.IsLegacy ? "legacy" : "nft")} -t {filter.Table} -I FORWARD " +
          $"{(isInput ? "-i" : "-o")} {DeviceNames.Stem}+ -j ACCEPT"
        : $"nft insert rule {filter.Family} {filter.Table} {filter.Chain} " +
            $"{(isInput ? "iifname" : "oifname")} '\"{DeviceNames.Stem}*\"' accept";
}
