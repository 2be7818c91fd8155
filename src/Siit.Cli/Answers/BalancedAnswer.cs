using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Relay.Status;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Cli.Answers;

/// <summary>What the balanced mappings of one table make of an address, or of one of its ports.</summary>
/// <param name="protocol">That of the endpoint's port.</param>
internal sealed class BalancedAnswer(TranslationTable table, Endpoint endpoint, IPProtocol protocol)
{
    public const string Rule = "Balanced";

    /// <summary>Null if the endpoint is neither a balanced address nor a backend.</summary>
    public MapAnswer? Find() => endpoint.IPv4 is { } address ? OfAddress(address) : OfBackend(endpoint.IPv6!.Value);

    private static BalancedMapping Narrowed(BalancedMapping mapping, IPv6Address backend) => mapping with
    {
        Ports =
        [
            .. mapping.Ports
                .Select(port => new BalancedPort(port.Protocol, port.Port, port.Backends.Where(each => each.Address == backend)))
                .Where(port => port.Backends.Count > 0),
        ],
    };

    private MapAnswer? OfAddress(IPv4Address address)
    {
        var holders = table.Balanced.HoldersOf(address).ToArray().Select(index => table.Balanced[index])
            .OrderBy(mapping => mapping.Name, StringComparer.Ordinal).ToList();
        if (holders.Count == 0)
            return null;
        if (endpoint.Port is not { } port)
            return Listing($"{address}", "by", holders);

        return table.Balanced.TryFindPort(address, protocol, port, out var match)
            ? Listing($"{address}", "by", [table.Balanced[match.MappingIndex] with { Ports = [match.Port] }])
            : Answer($"{address}", $"no mapping holds {PortText.Of(protocol, port)} of {address}");
    }

    private MapAnswer? OfBackend(IPv6Address address)
    {
        if (!table.Balanced.IsBackend(address))
            return null;
        if (endpoint.Port is not { } port)
        {
            var served = table.Balanced.Select(each => Narrowed(each, address)).Where(each => each.Ports.Count > 0);
            return Listing($"{address}", "a backend of", [.. served]);
        }

        if (!table.Balanced.TryFindBackend(address, protocol, port, out var match))
            return null;

        var mapping = Narrowed(table.Balanced[match.MappingIndex] with { Ports = [match.Port] }, address);
        return Listing($"{address}", "a backend of", [mapping]) with { Translation = $"{mapping.IPv4}:{match.Port.Port}" };
    }

    private MapAnswer Listing(string address, string relation, List<BalancedMapping> mappings)
    {
        var names = string.Join(", ", mappings.Select(mapping => mapping.Name));
        return Answer(address, $"{relation} {(mappings.Count == 1 ? "mapping" : "mappings")} {names}") with
        {
            Mapping = mappings is [var only] ? only.Name : null,
            Balanced = mappings.ConvertAll(mapping => BalancedMappingStatus.Of(mapping)),
        };
    }

    private MapAnswer Answer(string address, string explanation) =>
        new(endpoint.WithPort(address), null, Rule, explanation, ApiGroup.TranslationPrefixKind, table.Name);
}
