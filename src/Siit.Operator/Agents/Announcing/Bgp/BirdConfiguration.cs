using System.Net.Sockets;
using Siit.Api.Rules;
using Siit.Operator.Resources;
using Siit.Relay.Announcing;

namespace Siit.Operator.Agents.Announcing.Bgp;

/// <summary>A peer of this node.</summary>
/// <param name="Protocol">BIRD's name for the session.</param>
/// <param name="Fault">Why there can be no session, or null.</param>
internal sealed record Neighbour(string Protocol, ValidPeer Peer, BgpPassword? Password, string? Fault);

/// <summary>
/// Writes BIRD 2's configuration: export one relay's routes from table 7755, and import nothing. Only typed values go in,
/// never a user's own text.
/// </summary>
/// <param name="Device">What the relay's routes in that table lead to.</param>
internal sealed record BirdConfiguration(ValidBgp Bgp, string Device)
{
    public IReadOnlyList<Neighbour> NeighboursOf(SpeakerNode node, string passwordFolder) =>
    [
        .. from entry in Bgp.Peers.Index()
           let peer = entry.Item
           where node.Labels.Include(peer.NodeSelector)
           let secret = BgpPassword.Read(peer, passwordFolder)
           let lacksAddress = peer.IsMultihop && SourceFor(peer, node) is null
           select new Neighbour($"peer{entry.Index}", peer, secret.Password,
               secret.Fault ?? (lacksAddress ? "the node has no address of this multihop peer's family" : null)),
    ];

    public string Write(SpeakerNode node, IEnumerable<Neighbour> neighbours)
    {
        var usable = neighbours.Where(neighbour => neighbour.Fault is null).ToList();
        return Lines(
        [
            "log stderr { info, remote, warning, error, auth, fatal, bug };",
            $"router id {node.RouterId};",
            "protocol device {}",
            Kernel("ipv4"),
            Kernel("ipv6"),
            "filter announcements {",
            .. Bgp.Communities.Select(numbers =>
                $"  bgp_{(numbers.Length == 3 ? "large_" : "")}community.add(({string.Join(", ", numbers)}));"),
            "  accept;",
            "}",
            usable.Exists(neighbour => neighbour.Peer.Bfd is not null) ? "protocol bfd {}" : null,
            .. usable.Select(neighbour => Session(neighbour, node)),
        ]);
    }

    private static string? SourceFor(ValidPeer peer, SpeakerNode node) =>
        node.Addresses.Find(address => address.AddressFamily == peer.Address.AddressFamily)?.ToString();

    private static string Lines(IEnumerable<string?> lines) => string.Join('\n', lines.OfType<string>());

    // The kernel tells of changes at once. The scan is for what it does not tell: IPv4 routes that went with their device.
    private string Kernel(string family) => $$"""
        protocol kernel relay_{{family}} {
          kernel table {{Anycast.Table}};
          learn;
          scan time 2;
          {{family}} { import where ifname = "{{Device}}"; export none; };
        }
        """;

    private string Session(Neighbour neighbour, SpeakerNode node)
    {
        var peer = neighbour.Peer;
        var source = peer.IsMultihop ? $"{SourceFor(peer, node)} " : "";
        var isExtended = peer.HasExtendedNextHop && peer.Address.AddressFamily == AddressFamily.InterNetworkV6;
        var ipv4NextHop = isExtended ? "extended next hop; " : node.NextHop is { } address ? $"next hop address {address}; " : "";
        return Lines(
        [
            $"protocol bgp {neighbour.Protocol} {{",
            $"  local {source}port {Bgp.LocalPort ?? AgentContract.FirstBgpPort} as {Bgp.LocalAsn};",
            $"  neighbor {peer.Address} port {peer.Port} as {peer.Asn};",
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
            $"  ipv4 {{ import none; export filter announcements; next hop self; {ipv4NextHop}}};",
            "  ipv6 { import none; export filter announcements; next hop self; };",
            "}",
        ]);
    }
}
