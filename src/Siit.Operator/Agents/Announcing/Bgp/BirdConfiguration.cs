using System.Net.Sockets;
using Siit.Api.Rules;
using Siit.Operator.Resources;
using Siit.Relay.Announcing;

namespace Siit.Operator.Agents.Announcing.Bgp;

/// <summary>A peer of this node.</summary>
/// <param name="Protocol">BIRD's name for the session.</param>
/// <param name="Fault">Why there can be no session, or null.</param>
internal sealed record Neighbour(string Protocol, ValidPeer Peer, SessionEnds Ends, BgpPassword? Password, string? Fault);

/// <summary>
/// Writes BIRD 2's configuration: export one relay's routes from table 7755, and import nothing. Only typed values go in,
/// never a user's own text.
/// </summary>
/// <param name="Device">What the relay's routes in that table lead to.</param>
internal sealed record BirdConfiguration(ValidBgp Bgp, string Device)
{
    public string Write(SpeakerNode node, IReadOnlyList<Neighbour> neighbours)
    {
        var usable = neighbours.Where(neighbour => neighbour.Fault is null).ToList();
        return Lines(
        [
            "log stderr { info, remote, warning, error, auth, fatal, bug };",
            $"router id {node.RouterId};",
            "protocol device {}",
            Kernel("ipv4"),
            Kernel("ipv6"),
            usable.Exists(neighbour => neighbour.Peer.Bfd is not null) ? "protocol bfd {}" : null,
            .. neighbours.Where(neighbour => neighbour.Peer.IsUnnumbered).Select(Advertisements),
            .. usable.Select(Filter),
            .. usable.Select(neighbour => Session(neighbour, node)),
        ]);
    }

    private static string Lines(IEnumerable<string?> lines) => string.Join('\n', lines.OfType<string>());

    // An unnumbered peer learns our address from these. A lifetime of 0 says that we are no default router (RFC 4861 §4.2).
    private static string Advertisements(Neighbour neighbour) => $$"""
        protocol radv {{neighbour.Protocol}}_advertisements {
          interface "{{neighbour.Peer.Interface}}" { default lifetime 0; max ra interval 10; current hop limit 0; };
          prefix ::/0 { skip; };
        }
        """;

    // The kernel tells of changes at once. The scan is for what it does not tell: IPv4 routes that went with their device.
    private string Kernel(string family) => $$"""
        protocol kernel relay_{{family}} {
          kernel table {{Anycast.Table}};
          learn;
          scan time 2;
          {{family}} { import where ifname = "{{Device}}"; export none; };
        }
        """;

    private string Filter(Neighbour neighbour) => Lines(
    [
        $"filter {neighbour.Protocol}_routes {{",
        .. Bgp.Communities.Select(numbers =>
            $"  bgp_{(numbers.Length == 3 ? "large_" : "")}community.add(({string.Join(", ", numbers)}));"),
        neighbour.Peer.LocalPreference is { } preference ? $"  bgp_local_pref = {preference};" : null,
        neighbour.Peer.Med is { } med ? $"  bgp_med = {med};" : null,
        .. Enumerable.Repeat($"  bgp_path.prepend({Bgp.LocalAsn});", neighbour.Peer.Prepend),
        "  accept;",
        "}",
    ]);

    private string Session(Neighbour neighbour, SpeakerNode node)
    {
        var peer = neighbour.Peer;
        var source = neighbour.Ends.Local is { } local ? $"{local} " : "";
        var channel = $"import none; export filter {neighbour.Protocol}_routes; next hop self;";
        var isExtended = peer.HasExtendedNextHop && peer.Address.AddressFamily == AddressFamily.InterNetworkV6;
        var ipv4NextHop = isExtended ? "extended next hop; " : node.NextHop is { } address ? $"next hop address {address}; " : "";
        return Lines(
        [
            $"protocol bgp {neighbour.Protocol} {{",
            $"  local {source}port {Bgp.LocalPort ?? AgentContract.FirstBgpPort} as {Bgp.LocalAsn};",
            $"  neighbor {neighbour.Ends.Remote} port {peer.Port} as {peer.Asn};",
            peer.IsMultihop ? "  multihop;" : "  direct;",
            peer.Interface is { } name ? $"  interface \"{name}\";" : null,
            neighbour.Password is { } password ? $"  password \"{password.Text}\";" : null,
            peer.Bfd is var (interval, multiplier) ? $"  bfd {{ interval {interval} ms; multiplier {multiplier}; }};" : null,
            $"  hold time {peer.HoldTimeSeconds};",

            // A router must not keep the routes of a relay that has gone, and BIRD's own pauses run to minutes.
            "  graceful restart off;",
            "  long lived graceful restart off;",
            "  connect delay time 1;",
            "  connect retry time 5;",
            "  error wait time 1, 10;",
            peer.CarriesIPv4 ? $"  ipv4 {{ {channel} {ipv4NextHop}}};" : null,
            peer.CarriesIPv6 ? $"  ipv6 {{ {channel} }};" : null,
            "}",
        ]);
    }
}
