using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Border;
using Siit.Relay.Hosting;
using Siit.Relay.Plans;

namespace Siit.Operator.Agents.Border;

/// <summary>Adds to a Border Relay's report how it stands on its node's links.</summary>
internal static class UplinkReport
{
    // The limit of a RelayReport's schema.
    private const int MostSubnets = 8;

    public static RelayReport AddTo(RelayReport report, RelayHost host, string device)
    {
        if (host.Describe(device) is not (BorderPlan plan, var uplinks, var ruleFault))
            return report;

        return report with
        {
            Layer2 = uplinks.Links is { } links ? Of(links) : null,
            Egress = plan.Egress is not { } egress ? null : new(TextOf(plan.Layout.OwnExits.Select(exit => exit.IPv4)))
            {
                HandedTo = uplinks.EgressHop?.ToString(),
                Held = TextOf(egress.Settings.IPv4.Where(host.Holds)) is [_, ..] held ? held : null,
                Message = ruleFault,
            },
            UnansweredSubnets = TextOf(uplinks.UnansweredSubnets.Take(MostSubnets)) is [_, ..] subnets ? subnets : null,
        };
    }

    private static ValueList<string> TextOf<T>(IEnumerable<T> values) => [.. values.Select(value => $"{value}")];

    private static Layer2Report Of(IReadOnlyList<LinkState> links) => new(
        [.. links.Select(link => link.Link)], [.. links.SelectMany(link => link.Members).Distinct().Order(StringComparer.Ordinal)])
    {
        Message = links.SelectMany(link => link.Warnings).FirstOrDefault(),
    };
}
