using System.Text.RegularExpressions;
using Siit.TestKit.Labs;

namespace Siit.Benchmarks.Loads;

/// <summary>Counts packets and drops them on arrival, so that no receiving process takes a core from the contender.</summary>
internal sealed partial class Sink
{
    public const int Port = 9;

    private readonly Host host;

    /// <param name="match">In nftables' words; by default, datagrams to <see cref="Port"/>.</param>
    public Sink(Host host, string? match = null)
    {
        this.host = host;
        host.Sh($$"""
            nft 'flush ruleset; table inet sink {
                chain arrival { type filter hook prerouting priority raw; {{match ?? $"udp dport {Port}"}} counter drop; }; }'
            """);
    }

    public long Count => long.Parse(PacketCount().Match(host.Sh("nft list table inet sink")).Groups[1].Value);

    [GeneratedRegex(@"counter packets (\d+)")]
    private static partial Regex PacketCount();
}
