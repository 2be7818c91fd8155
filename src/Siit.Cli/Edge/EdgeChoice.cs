using Microsoft.Extensions.Logging;
using Siit.Api.Manifests;
using Siit.Relay.Edge;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;
using static System.StringComparison;

namespace Siit.Cli.Edge;

/// <summary>Which of the manifests' mappings an Edge Relay serves, and how.</summary>
/// <param name="Names">Each is "namespace/name", or a name that only one mapping has.</param>
/// <param name="Hairpin">Whether the other mappings are reached through a Border Relay, rather than directly.</param>
internal sealed record EdgeChoice(IReadOnlyList<string> Names, string? Segment, bool Hairpin)
{
    /// <exception cref="EdgeException">The names do not fit the manifests.</exception>
    public EdgePlan PlanFrom(ManifestSet manifests, ILogger log)
    {
        var chosen = Names.Select(name => Find(manifests, name)).Distinct().ToList();
        if (chosen.Select(each => each.Table).Distinct().ToList() is not [var table])
            throw new EdgeException("An Edge Relay has one default route, so its mappings must be of one TranslationPrefix");

        var own = chosen.ConvertAll(each => each.Mapping);
        bool IsOutside(Mapping other) => table.Settings.IsOnIPv4Side(other.IPv4, other.IPv6);

        // Only a Border Relay enforces sourceRanges, so the direct way is for mappings that admit each other.
        var isBarred = table.Mappings.Except(own).Where(other => !Hairpin || IsOutside(other))
            .ToLookup(other => !IsOutside(other) && own.Exists(mapping => !Admits(mapping, other) || !Admits(other, mapping)));
        if (isBarred[true].FirstOrDefault() is { } barred)
        {
            log.LogWarning("Because of sourceRanges, {Count} of the other mappings, such as {Mapping}, are reached through a Border Relay",
                isBarred[true].Count(), barred.Name);
        }

        List<Mapping> peers = [.. isBarred[false]];
        WarnOfBalancing(table, own, peers.FindAll(peer => !IsOutside(peer)), log);

        // A hand-over is the Border Relays' business: each of the two hosts knows only its own IPv6 address.
        return new(table.Name, table.Settings, own.ConvertAll(mapping => mapping with { Predecessor = null }), peers) { Segment = Segment };
    }

    private static bool Admits(Mapping server, Mapping client) => server.SourceRanges?.Contains(client.IPv4) != false;

    /// <summary>A flow to a balanced address must cross a Border Relay in both directions, so neither may take a direct way.</summary>
    private static void WarnOfBalancing(TranslationTable table, List<Mapping> own, List<Mapping> peers, ILogger log)
    {
        if (table.Balanced.Count == 0 || peers.Count == 0)
            return;

        IPv4PrefixSet direct = new(peers.Select(peer => peer.IPv4));
        foreach (var balanced in table.Balanced)
        {
            var backends = balanced.Ports.SelectMany(port => port.Backends);
            if (backends.Any(backend => own.Exists(mapping => mapping.IPv6.Contains(backend.Address))))
            {
                log.LogWarning("This relay serves a backend of mapping {Mapping}, whose replies to other mappings will not come " +
                    "from {Address}. If they call that address, add --hairpin", balanced.Name, balanced.IPv4);
            }

            if (direct.Contains(balanced.IPv4))
            {
                log.LogWarning("{Address} of mapping {Mapping} is inside a mapping that is reached directly. To reach its backends, " +
                    "add --hairpin", balanced.IPv4, balanced.Name);
            }
        }
    }

    private static (TranslationTable Table, Mapping Mapping) Find(ManifestSet manifests, string name)
    {
        var all = manifests.Tables.SelectMany(table => table.Mappings, (table, mapping) => (Table: table, Mapping: mapping));
        var found = all.Where(each => each.Mapping.Name == name).ToList();
        if (found.Count == 0)
            found = [.. all.Where(each => each.Mapping.Name.EndsWith($"/{name}", Ordinal))];
        return found switch
        {
            [var only] => only,
            [] when manifests.Tables.SelectMany(table => table.Balanced).Any(each => $"/{each.Name}".EndsWith($"/{name}", Ordinal)) =>
                throw new EdgeException($"--mapping {name}: it has backends, and an Edge Relay needs a mapping with an ipv6 of its own"),
            [] => throw new EdgeException($"--mapping {name}: the manifests have no such mapping with both its addresses"),
            _ => throw new EdgeException(
                $"--mapping {name}: say which of {string.Join(", ", found.Select(each => each.Mapping.Name))}"),
        };
    }
}
