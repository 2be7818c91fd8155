using Siit.Api.Importing;
using static Siit.Api.Importing.ImportFormat;

namespace Siit.Api.Tests.Importing;

public class TaygaTests
{
    private const string Start = "ipv4-addr 192.0.2.254\nprefix 2001:db8:46::/96\n";

    [Fact]
    public void The_output_is_ready_to_edit() => Assert.Equal("""
        ---
        apiVersion: siit.dev/v1alpha1
        kind: TranslationPrefix
        metadata:
          name: "on"
        spec:
          prefix: "2001:db8:46::/96"
          icmpErrorSources:
            - 192.0.2.254
          icmpv6ErrorSource: "2001:db8:46::c000:2fe"
          udpZeroChecksum: Drop
        ---
        apiVersion: siit.dev/v1alpha1
        kind: ExplicitAddressMapping
        metadata:
          name: on-192-0-2-1
        spec:
          translationPrefix: "on"
          ipv4: 192.0.2.1
          ipv6: "2001:db8:1::"

        """, Tayga.Import($"\uFEFF# ours\r\n{Start}\tMAP  192.0.2.1\t2001:DB8:1:: # web", new() { Name = "on" }).Manifests);

    [Fact]
    public void Later_directives_are_imported()
    {
        var result = Tayga.Import("""
            ipv6-addr 2001:db8::fe
            prefix 64:ff9b::/96
            wkpf-strict no
            udp-cksum-mode fwd
            offlink-mtu 1492
            map 192.0.2.1 2001:db8::1
            tun-route 64:ff9b::/96
            tun-route 192.0.2.1/32
            tun-route 198.51.100.0/24
            tun-route 2001:db8:4::/64
            """);

        var settings = result.Table().Settings;
        Assert.Equal(
            "2001:db8::fe True Forward 1492 198.51.100.0/24 2001:db8:4::/64",
            $"{settings.Icmpv6ErrorSource} {settings.AllowNonGlobalIPv4} {settings.UdpZeroChecksum} {settings.LowestIPv6Mtu} " +
            $"{settings.TranslatableIPv4} {Assert.Single(settings.IPv6Routes)}");
        Assert.Single(result.Warnings).Says(0, "", "a relay delivers them");
    }

    [Fact]
    public void The_well_known_prefix_is_strict_by_default() =>
        Assert.Equal("NonGlobal", Tayga.Import("prefix 64:ff9b::/96").Table().Map("10.0.0.1"));

    [Fact]
    public void A_dynamic_pool_becomes_egress_from_its_last_free_address_and_the_differences_are_named()
    {
        const string Pool = $"{Start}dynamic-pool 192.168.255.0/24\nmap 192.168.255.254 2001:db8::1";

        var open = Tayga.Import(Pool);
        var narrow = Tayga.Import(Pool, new() { EgressSources = ["2001:db8:12::/48"] });

        Assert.Equal(
            "192.168.255.253 ::/0", $"{open.Table().Settings.Egress.IPv4.Single()} {open.Table().Settings.Egress.Sources.Single()}");
        Assert.All((string[])["share that one address", "can no longer call them", "allowDestinations", "is private", "--egress-source"],
            text => Assert.Contains(open.Warnings, warning => warning.Cause.Contains(text)));
        Assert.Equal("2001:db8:12::/48", $"{narrow.Table().Settings.Egress.Sources.Single()}");
        Assert.DoesNotContain(narrow.Warnings, warning => warning.Cause.Contains("--egress-source"));
    }

    [Fact]
    public void A_dynamic_pool_keeps_only_its_static_mappings()
    {
        var table = Tayga.Import($"{Start}dynamic-pool 192.0.2.0/24\nmap 192.0.2.1 2001:db8::1").Table();

        Assert.Equal(("2001:db8::1", "Denied"), (table.Map("192.0.2.1"), table.Map("192.0.2.2")));
    }

    [Theory]
    [InlineData("strict-frag-hdr on", "no equivalent")]
    [InlineData("tun-device nat64", "not imported")]
    [InlineData("data-dir /var/lib/tayga", "not imported")]
    [InlineData("log drop reject", "not imported")]
    [InlineData("tun-ip 192.0.2.9/32", "not imported")]
    [InlineData("tun-route 0.0.0.0/0", "siit edge")]
    [InlineData("tun-route 192.0.2.0/24", "only the mapped parts")]
    [InlineData("mpa 192.0.2.1 2001:db8::1", "did you mean map?")]
    public void What_has_no_equivalent_is_named(string line, string cause)
    {
        var result = Tayga.Import(Start + line);

        result.Table();
        result.Warnings[^1].Says(3, line.Split(' ')[0], cause);
    }

    [Theory]
    [InlineData("prefix 2001:db8:47::/96", "twice")]
    [InlineData("map 192.0.2.1", "takes an IPv4")]
    [InlineData("map 192.0.2.0/24 2001:db8::1", "suffix")]
    [InlineData("offlink-mtu big", "whole number")]
    [InlineData("wkpf-strict maybe", "one of true, false")]
    [InlineData("ipv6-addr", "one value")]
    [InlineData("dynamic-pool 192.0.2.1/24", "host bits")]
    [InlineData("map-file /nowhere/at-all.map", "no such file")]
    public void A_broken_line_gives_no_manifests(string line, string cause) =>
        Tayga.Import(Start + line).IsRefused(3, line.Split(' ')[0], cause);

    [Theory]
    [InlineData("static.map", "data/static.map")]
    [InlineData("static.map", "static.map")]
    [InlineData("/nowhere/static.map", "static.map")]
    public void The_map_file_is_found_in_the_data_folder_or_beside_the_configuration(string named, string place)
    {
        using ScratchFolder folder = new();
        var conf = folder.Write("tayga.conf", $"{Start}map-file {named}\ndata-dir {folder.PathOf("data")}\n");
        var mapFile = folder.Write(place, "# hosts\nmap 192.0.2.16/28 2001:db8:2::/124\n");
        Assert.Equal("2001:db8:2::1", Importer.Import(Tayga, conf, null, new()).Table().Map("192.0.2.17"));

        File.AppendAllText(mapFile, "map 192.0.2.16/28 2001:db8:3::/124\n");
        var result = Importer.Import(Tayga, conf, null, new());
        result.IsRefused(3, "map", "already held");
        Assert.Equal(mapFile, result.Errors[0].File);
    }
}
