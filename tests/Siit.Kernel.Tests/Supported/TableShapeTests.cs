using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using Siit.Translation.Addresses;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Kernel.Tests.Supported;

/// <summary>
/// The verifier drops the branches that a table's settings rule out, so each shape of table is another program to it. So is each
/// compiler's output, and it has stricter rules for a loader without CAP_PERFMON.
/// </summary>
public sealed class TableShapeTests : IDisposable
{
    private static readonly string?[] Prefixes =
        ["3fff::/32", "3fff:0:100::/40", "3fff:0:122::/48", "3fff:0:122:300::/56", "3fff:0:122:344::/64", Prefix, null];

    private static readonly string[][] Filters =
    [
        [],
        [$"ipv4Pools: [{Pool}]", "trafficClass: 184"],
        [$"ipv4Pools: [{Pool}]", "denyIPv4: [203.0.113.128/26]", "translatableIPv4: [198.51.100.0/25]", "lowestIPv6Mtu: 1500"],
    ];

    private readonly DataCentre lab = new();

    public TableShapeTests()
    {
        // So that every checksum is finished by its sender, and verified by its receiver.
        foreach (var end in (Host[])[lab.Client, lab.Server])
        {
            end.DisableOffloads(lab.Border);
            lab.Border.DisableOffloads(end);
            end.Sh("ethtool -K border rx off");
        }
    }

    /// <summary>The image is built with clang 19 and runs in a pod. The tarball is built with clang 14 and runs from the unit.</summary>
    public static TheoryData<string, string> Builds => string.IsNullOrEmpty(Environment.GetEnvironmentVariable("SIIT_FULL_MATRIX"))
        ? new() { { "clang 19", "pod" }, { "clang 14", "unit" } }
        : new() { { "clang 19", "pod" }, { "clang 14", "unit" }, { "clang 14", "pod" }, { "clang 19", "unit" } };

    public void Dispose() => lab.Dispose();

    [Theory]
    [MemberData(nameof(Builds))]
    public void A_Border_Relay_carries_every_shape_with_its_workers_stopped(string compiler, string launcher)
    {
        _ = new EchoServer(lab.Server, ServerIPv6);
        var relay = RelayProcess.Launch(
            lab.Border, RelayProcess.Save(lab.Border, Manifests()), ["--datapath", "kernel"], PrivilegesOf(launcher),
            Guest.SiitBuiltBy(compiler));
        var shapes =
            from shape in Shapes()
            from filters in shape.Prefix is null ? Filters[..2] : Filters
            from hairpinning in (string[])["Intrinsic", "Simple", "Disabled"]
            // RFC 7757 §4.2.1 translates every IPv4 source by the prefix.
            where shape.Prefix is not null || hairpinning != "Simple"
            select shape.Manifests(ServerIPv4, ServerIPv6, [.. filters, $"hairpinning: {hairpinning}"]);

        CarryEach(relay, shapes, lab.Client, ServerIPv4);
    }

    [Theory]
    [MemberData(nameof(Builds))]
    public void So_does_the_program_that_steers_with_a_balanced_mapping_and_source_ranges(string compiler, string launcher)
    {
        const string Balanced = "192.0.2.80", Ranges = "sourceRanges: [203.0.113.0/25]";
        _ = new EchoServer(lab.Server, ServerIPv6);
        _ = new EchoServer(lab.Server, ServerIPv6, port: 8007);
        var relay = RelayProcess.Launch(
            lab.Border, RelayProcess.Save(lab.Border, Manifests()), ["--datapath", "kernel"], PrivilegesOf(launcher),
            Guest.SiitBuiltBy(compiler));
        var balanced = Manifest.Resource(
            "ExplicitAddressMapping", "echo", $"ipv4: {Balanced}", $"backends: [\"{ServerIPv6}\"]", Ranges,
            "ports: [{port: 7, targetPort: 8007}, {protocol: UDP, port: 7, targetPort: 8007}]");

        // The verifier takes longer over this program, so the prefix lengths are only those that the code tells apart.
        var shapes =
            from shape in Shapes()
            where shape.Prefix is Prefix or "3fff:0:122::/48"
            from filters in Filters
            from hairpinning in (string[])["Intrinsic", "Simple", "Disabled"]
            select shape.Manifests(ServerIPv4, ServerIPv6, [.. filters, $"hairpinning: {hairpinning}"], Ranges) + balanced;

        CarryEach(relay, shapes, lab.Client, ServerIPv4, Balanced);
    }

    [Theory]
    [MemberData(nameof(Builds))]
    public void So_does_an_Edge_Relay_with_an_address_of_its_own_or_a_shared_one(string compiler, string launcher)
    {
        // The border stands in for all that is beyond it, by holding the client's address in each prefix.
        foreach (var client in Prefixes.Select(ClientIn))
        {
            lab.Border.AddAddress("lo", $"{client}/128");
            _ = new EchoServer(lab.Border, client);
        }

        lab.Border.AddRoute("2001:db8:12:35::/64", ServerIPv6);
        var shapes = (
            from shape in Shapes()
            from address in (string[])["2001:db8:12:35::1", ServerIPv6]
            where !shape.HasNetwork || address != ServerIPv6
            select shape.Manifests(ServerIPv4, address, [])).ToList();
        var relay = RelayProcess.LaunchEdge(
            lab.Server, RelayProcess.Save(lab.Server, shapes[^1]), ["--mapping", "web", "--datapath", "kernel"], PrivilegesOf(launcher),
            Guest.SiitBuiltBy(compiler));

        CarryEach(relay, shapes, lab.Server, ClientIPv4);
    }

    [Fact]
    public void Doctor_finds_the_fast_path_with_the_capabilities_of_a_pod()
    {
        var result = lab.Border.Run([.. Privileges.Only(Privileges.OfRelayPod), Product.Siit, "doctor"]);

        Assert.Contains("the kernel accepts the fast path", result.Output);
    }

    private static string[] PrivilegesOf(string launcher) =>
        Privileges.Only(launcher == "pod" ? Privileges.OfRelayPod : Privileges.OfSystemdUnit);

    private static IEnumerable<Shape> Shapes() => Prefixes.SelectMany(prefix => (Shape[])[new(prefix, false), new(prefix, true)]);

    private static string ClientIn(string? prefix) => prefix is null
        ? "2001:db8:ffcb:71:3200::"
        : $"{EmbeddingPrefix.Parse(prefix).Embed(IPv4Address.Parse(ClientIPv4))}";

    private static void CarryEach(RelayProcess relay, IEnumerable<string> shapes, Host client, params string[] servers)
    {
        relay.WaitUntilReady();
        foreach (var manifests in shapes)
        {
            // The signal spares the wait for the file to settle.
            relay.Reload(() =>
            {
                relay.Rewrite(manifests);
                relay.Process.Send(Signal.Hangup);
            });
            Assert.DoesNotContain("without the kernel fast path", relay.Log);

            relay.Process.Send(Signal.Stop);
            var failure = Record.Exception(() =>
            {
                foreach (var server in servers)
                {
                    using var datagrams = client.ConnectUdp(server);
                    datagrams.Echo(333);
                    using var stream = client.ConnectTcp(server);
                    stream.Echo(3000);
                }
            });
            Assert.True(failure is null, $"{failure?.Message}, under:\n{manifests}");
            relay.Process.Send(Signal.Continue);
        }
    }
}
