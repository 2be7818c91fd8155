using Microsoft.Extensions.Logging;
using Siit.Relay.Border;
using Siit.Translation.Tables;

namespace Siit.Cli.Running;

/// <summary>Gives the links of <c>--interface</c> to one Border Relay, since a link has room for one XDP program.</summary>
/// <param name="isRequired">Whether the user asked for XDP by name.</param>
internal sealed class XdpChoice(IReadOnlyList<string> links, bool isRequired, ILogger log)
{
    private string? _holder;

    public string? FaultOf(IEnumerable<TranslationTable> tables) =>
        isRequired && links.Count == 0 && tables.All(table => table.Settings.XdpLinks.Count == 0)
            ? "--datapath xdp needs links: name them with --interface, or in spec.borderRelay.xdp.interfaces"
            : null;

    /// <summary>The first TranslationPrefix gets the links, and keeps them for as long as it is there.</summary>
    public List<BorderPlan> PlansOf(IReadOnlyList<TranslationTable> tables)
    {
        if (tables.All(table => table.Name != _holder))
            _holder = tables.Count > 0 ? tables[0].Name : null;
        if (links.Count > 0 && tables.Count > 1)
            log.LogWarning(
                "--interface is for {Relay} alone. Give each prefix links of its own in spec.borderRelay.xdp.interfaces", _holder);
        return [.. tables.Select(table => new BorderPlan(table) { XdpLinks = links.Count > 0 && table.Name == _holder ? links : null })];
    }
}
