using Siit.Relay.Border;
using Siit.Relay.Edge;
using Siit.Relay.Hosting;
using Siit.Relay.SixRd;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;

namespace Siit.Relay.Status;

/// <summary>What status shows of a relay's plan, whatever its kind.</summary>
/// <param name="Settings">Under the names of the resource's fields.</param>
internal sealed record RelayContents(IEnumerable<(string Name, string Value)> Settings, IEnumerable<Mapping> Mappings)
{
    public IEnumerable<BalancedMapping> Balanced { get; private init; } = [];

    public static RelayContents Of(RelayPlan plan) => plan switch
    {
        EdgePlan edge => Of(edge.Filter.Table),
        BorderPlan border => Of(border.Written),
        TunnelPlan tunnel => new(tunnel.Settings, []),
        _ => new([], []),
    };

    private static RelayContents Of(TranslationTable table) =>
        new(SettingsText.Of(table.Settings), table.Mappings) { Balanced = table.Balanced };
}
