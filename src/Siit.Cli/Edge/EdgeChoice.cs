using Siit.Api.Manifests;
using Siit.Relay.Edge;
using Siit.Translation.Tables;

namespace Siit.Cli.Edge;

/// <summary>Which of the manifests' mappings an Edge Relay serves, and how.</summary>
/// <param name="Names">Each is "namespace/name", or a name that only one mapping has.</param>
/// <param name="Hairpin">Whether the other mappings are reached through a Border Relay, rather than directly.</param>
internal sealed record EdgeChoice(IReadOnlyList<string> Names, string? Segment, bool Hairpin)
{
    /// <exception cref="EdgeException">The names do not fit the manifests.</exception>
    public EdgePlan PlanFrom(ManifestSet manifests)
    {
        var chosen = Names.Select(name => Find(manifests, name)).Distinct().ToList();
        if (chosen.Select(each => each.Table).Distinct().ToList() is not [var table])
            throw new EdgeException("An Edge Relay has one default route, so its mappings must be of one TranslationPrefix");

        var own = chosen.ConvertAll(each => each.Mapping);
        var peers = table.Mappings.Except(own).Where(peer => !Hairpin || table.Settings.IsOnIPv4Side(peer.IPv4, peer.IPv6));
        return new(table.Name, table.Settings, own, [.. peers]) { Segment = Segment };
    }

    private static (TranslationTable Table, Mapping Mapping) Find(ManifestSet manifests, string name)
    {
        var all = manifests.Tables.SelectMany(table => table.Mappings, (table, mapping) => (Table: table, Mapping: mapping));
        var found = all.Where(each => each.Mapping.Name == name).ToList();
        if (found.Count == 0)
            found = [.. all.Where(each => each.Mapping.Name.EndsWith($"/{name}", StringComparison.Ordinal))];
        return found switch
        {
            [var only] => only,
            [] => throw new EdgeException($"--mapping {name}: the manifests have no such mapping with both its addresses"),
            _ => throw new EdgeException(
                $"--mapping {name}: say which of {string.Join(", ", found.Select(each => each.Mapping.Name))}"),
        };
    }
}
