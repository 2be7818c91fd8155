using System.Text;
using Siit.Api.Importing;

namespace Siit.Fuzz.Targets;

/// <summary>Another translator's configuration. It gives either errors, or manifests that load.</summary>
internal sealed class ImportTarget(ImportFormat format) : ITarget
{
    private const string Jool = """
        {"comment": {"a": [1]}, "instance": "old", "framework": "netfilter",
         "global": {"pool6": "2001:db8:46::/96", "lowest-ipv6-mtu": 1500, "reset-tos": true, "tos": 32,
           "reset-traffic-class": false,
           "amend-udp-checksum-zero": true, "eam-hairpin-mode": "simple", "rfc6791v4-prefix": "198.51.100.0/30",
           "rfc6791v6-prefix": "2001:db8:e::/64", "mtu-plateaus": [1492, 1006], "manually-enabled": true},
         "eamt": [{"ipv4 prefix": "192.0.2.0/29", "ipv6 prefix": "2001:db8:a::/125"},
           {"ipv4 prefix": "192.0.2.1", "ipv6 prefix": "2001:db8:b::"}],
         "denylist4": ["203.0.113.0/24"]}
        """;

    private const string Tayga = """
        tun-device nat64 # a comment
        ipv4-addr 192.0.2.254
        ipv6-addr 2001:db8::fe
        prefix 64:ff9b::/96
        wkpf-strict no
        dynamic-pool 192.0.2.128/25
        udp-cksum-mode calc
        offlink-mtu 1500
        tun-route 192.0.2.0/24
        tun-ip 2001:db8::fd/64
        log drop reject
        map 192.0.2.1 2001:db8:b::
        map 192.0.2.16/28 2001:db8:c::/124
        """;

    public IEnumerable<byte[]> Seeds => [Encoding.UTF8.GetBytes(format == ImportFormat.Jool ? Jool : Tayga)];

    public void Run(byte[] input)
    {
        if (format != ImportFormat.Tayga || !MayNameAFile(input))
            Import(format, input);
    }

    public static void Import(ImportFormat format, byte[] input)
    {
        var result = Importer.Import(format, "-", () => new MemoryStream(input), new());
        Promise.Holds(result.Manifests is null == result.Errors.Count > 0);
        Promise.Holds(result.Manifests is null || ManifestTarget.Load(Encoding.UTF8.GetBytes(result.Manifests)).IsValid);
    }

    /// <summary>A map-file in any encoding: the fuzzer is not to read this machine's files.</summary>
    private static bool MayNameAFile(byte[] input) =>
        Encoding.ASCII.GetString([.. input.Where(b => b is > 0 and < 0x80)]).Contains(
            "map-f", StringComparison.OrdinalIgnoreCase);
}
