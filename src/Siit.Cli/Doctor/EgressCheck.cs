using Siit.Relay.Nat;
using Siit.Relay.Status;

namespace Siit.Cli.Doctor;

/// <summary>Whether hosts without a mapping can call out.</summary>
internal static class EgressCheck
{
    private const string Settings = "net/netfilter/nf_conntrack";

    public static IEnumerable<Finding> Run(HostState host)
    {
        var relays = host.Relays.Where(relay => relay.Running?.Egress is not null || relay.Table?.Settings.Egress is not null).ToList();
        return relays.Count == 0 ? [] : relays.SelectMany(OfRelay).Concat(OfConntrack(host));
    }

    private static IEnumerable<Finding> OfRelay(ExpectedRelay relay) => relay switch
    {
        { Running.Egress: { } running } => OfRunning(relay.Name, running),
        { Table.Settings.Egress.IPv4: [_, ..] own } => [Finding.Ok($"relay {relay.Name} will call out from {string.Join(", ", own)}")],
        _ => [Finding.Warn($"a standalone relay {relay.Name} has no egress address", "Set spec.egress.ipv4.")],
    };

    private static IEnumerable<Finding> OfRunning(string relay, EgressStatus egress)
    {
        yield return egress switch
        {
            { IPv4: [_, ..] own } => Finding.Ok($"relay {relay} calls out from {string.Join(", ", own)}"),
            { HandedTo: { } owner } => Finding.Ok($"relay {relay} hands calls to {owner}"),
            _ => Finding.Fail(
                $"relay {relay} has no egress address, and no relay on its link has one",
                "Add an address to spec.egress.ipv4, or to the pools."),
        };

        if (egress.Drops.TryGetValue(EgressCounters.PortsExhausted, out var clashes))
            yield return Finding.Warn(
                $"{clashes} connections of this host found no free port", "Add an egress address, or widen portRange.");
        if (egress.Drops.TryGetValue(EgressTable.SourceLimit, out var refused))
        {
            yield return Finding.Warn(
                $"relay {relay} refused {refused} connections of callers at their limit", "Raise spec.egress.maxConnectionsPerSource.");
        }
    }

    private static IEnumerable<Finding> OfConntrack(HostState host)
    {
        if (long.TryParse(host.Sysctl.TryRead($"{Settings}_count"), out var count) &&
            long.TryParse(host.Sysctl.TryRead($"{Settings}_max"), out var most) && most > 0 && count * 5 >= most * 4)
        {
            yield return Finding.Warn(
                $"conntrack holds {count} of its {most} connections, and drops new ones when it is full",
                $"Run: sysctl -w {Settings}_max={2 * most}");
        }
    }
}
