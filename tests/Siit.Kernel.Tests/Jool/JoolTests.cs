using System.Text.RegularExpressions;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Kernel.Tests.Jool;

/// <summary>Debian's Jool as a second opinion on RFC 7915.</summary>
public sealed class JoolTests : IDisposable
{
    private readonly DataCentre ours = new(), jools = new();

    public void Dispose()
    {
        ours.Dispose();
        jools.Dispose();
    }

    [Fact]
    public void Seeded_packets_come_out_of_both_alike_but_for_the_differences_on_the_conformance_page()
    {
        // Jool's errors are the kernel's, which limits their rate for the whole machine.
        Guest.Sh("modprobe jool_siit; sysctl -qw net.ipv4.icmp_msgs_burst=10000");
        jools.Border.Sh($"""
            jool_siit instance add --netfilter --pool6 {Prefix}
            jool_siit eamt add {ServerIPv6} {ServerIPv4}
            jool_siit global update rfc6791v4-prefix 192.0.0.8/32
            jool_siit global update amend-udp-checksum-zero true
            """);

        // One worker keeps packets in order.
        RelayProcess.Start(ours.Border, Manifests(), "--workers", "1");
        TappedBorder siit = new(ours), jool = new(jools);

        var comparisons = new PacketMix(seed: 7915).Take(ofEachKind: 25)
            .Select(each => new Comparison(each.Kind, each.Packet, siit.Send(each.Packet), jool.Send(each.Packet))).ToList();

        var differences = (
            from comparison in comparisons
            from field in comparison.Differences
            let known = KnownDifferences.All.FirstOrDefault(known => known.Fields.Contains(field) && known.Applies(comparison))
            select (Comparison: comparison, Field: field, known?.Name)).ToList();
        var unknown = differences.Where(each => each.Name is null).DistinctBy(each => (each.Comparison.Kind, each.Field)).ToList();
        Assert.True(unknown.Count == 0, string.Join('\n', unknown.Select(each => $"{each.Field} differs for {each.Comparison}")));
        Assert.Equal(Documented().Order(), differences.Select(each => each.Name).Distinct().Order());
        Assert.InRange(comparisons.Count(each => each is { Ours.Passed: [_, ..], Jools.Passed: [_, ..] }), comparisons.Count / 2, int.MaxValue);
    }

    private static IEnumerable<string> Documented()
    {
        var section = Checkout.Read("docs/conformance.md").Split("\n## ").Single(text => text.StartsWith("Beside Jool", StringComparison.Ordinal));
        return Regex.Matches(section, @"^\| (.+?) \|", RegexOptions.Multiline).Skip(1).Select(row => row.Groups[1].Value);
    }
}
