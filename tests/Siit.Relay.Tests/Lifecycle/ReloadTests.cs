using System.Net.Sockets;
using Siit.Linux.Netlink;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Lifecycle;

/// <summary>In every test here, traffic flows under the mapping that does not change, and must not lose a packet.</summary>
public sealed class ReloadTests : IDisposable
{
    private const string SecondIPv4 = "192.0.2.2";
    private const string SecondIPv6 = "2001:db8:12:34::2";

    private static readonly string Second = Manifest.Mapping("second", SecondIPv4, SecondIPv6);

    private readonly DataCentre lab = new();

    public ReloadTests()
    {
        lab.Server.AddAddress(lab.Border, $"{SecondIPv6}/64");
        _ = new EchoServer(lab.Server, ServerIPv6);
        _ = new EchoServer(lab.Server, SecondIPv6);
    }

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_file_that_is_replaced_or_written_in_place_is_read_again() => WithTraffic(lab.StartRelay(), relay =>
    {
        AssertRefused(SecondIPv4);

        relay.Reload(Manifests() + Second);
        lab.Client.ConnectTcp(SecondIPv4).Echo();

        relay.Reload(() => File.WriteAllText(relay.ManifestPath, Manifests()));
        AssertRefused(SecondIPv4);
    });

    [Fact]
    public void Sighup_reads_it_again() => WithTraffic(lab.StartRelay(), relay =>
    {
        for (var i = 0; i < 5; i++)
            relay.Reload(() => relay.Process.Send(Signal.Hangup));

        Assert.Equal(5, relay.Scrape().Sum("siit_config_reloads_total"));
    });

    [Fact]
    public void Files_come_and_go_in_a_folder()
    {
        var folder = Path.GetDirectoryName(RelayProcess.Save(lab.Border, Manifests()));
        var second = Path.Join(folder, "second.yaml");
        WithTraffic(RelayProcess.Launch(lab.Border, folder).WaitUntilReady(), relay =>
        {
            relay.Reload(() => File.Move(RelayProcess.Save(lab.Border, Second), second));
            lab.Client.ConnectTcp(SecondIPv4).Echo();

            relay.Reload(() => File.Delete(second));
            AssertRefused(SecondIPv4);
        });
    }

    [Theory]
    [InlineData("")]
    [InlineData("siit.yaml")]
    public void A_config_map_is_followed_through_its_symlinks(string file)
    {
        var volume = Directory.CreateDirectory(Path.Join(lab.Folder, "volume")).FullName;
        Project("..2026_01_01", Manifests());
        File.CreateSymbolicLink(Path.Join(volume, "siit.yaml"), "..data/siit.yaml");
        WithTraffic(RelayProcess.Launch(lab.Border, Path.Join(volume, file)).WaitUntilReady(), relay =>
        {
            relay.Reload(() => Project("..2026_01_02", Manifests() + Second));
            lab.Client.ConnectTcp(SecondIPv4).Echo();
        });

        // As the kubelet does: a new folder, and then a rename over the link ..data.
        void Project(string version, string manifests)
        {
            File.WriteAllText(Path.Join(Directory.CreateDirectory(Path.Join(volume, version)).FullName, "siit.yaml"), manifests);
            ChildProcess.Run("sh", "-ec", $"cd {volume}; ln -s {version} ..data_tmp; mv -T ..data_tmp ..data").Checked();
        }
    }

    [Fact]
    public void A_change_that_inotify_does_not_see_is_still_found()
    {
        var current = Path.Join(lab.Folder, "current");
        Release("first", Manifests());
        WithTraffic(RelayProcess.Launch(lab.Border, current).WaitUntilReady(), relay =>
        {
            Wait.Until(() => Directory.GetFiles($"/proc/{relay.Process.Id}/fd").Any(IsInotify), "the first folder to be watched");
            relay.Reload(() => Release("second", Manifests() + Second));
            lab.Client.ConnectTcp(SecondIPv4).Echo();
        });

        static bool IsInotify(string descriptor) => new FileInfo(descriptor).LinkTarget == "anon_inode:inotify";

        void Release(string name, string manifests)
        {
            File.WriteAllText(Path.Join(Directory.CreateDirectory(Path.Join(lab.Folder, name)).FullName, "siit.yaml"), manifests);
            ChildProcess.Run("sh", "-ec", $"cd {lab.Folder}; ln -s {name} next; mv -T next current").Checked();
        }
    }

    [Fact]
    public void Routes_follow_the_pools() => WithTraffic(lab.StartRelay(), relay =>
    {
        foreach (var pools in (string[])["192.0.2.0/25, 198.51.100.0/24", "192.0.2.0/26", Pool])
        {
            relay.Reload(Manifests().Replace(Pool, pools, StringComparison.Ordinal));

            var routes = lab.Border.Netlink.Routes.List(AddressFamily.InterNetwork, Route.MainTable, protocol: 77);
            Assert.Equal(pools, string.Join(", ", routes.Select(route => route.Destination)));
        }
    });

    [Theory]
    [InlineData("192.0.2.2", "192.0.2.010", @"border\.yaml:\d+.*192\.0\.2\.010")]
    [InlineData("192.0.2.2", ServerIPv4, @"border\.yaml:\d+.*web")]
    [InlineData("kind: Ex", "kind: [Ex", @"border\.yaml:\d+")]
    [InlineData("siit.dev/v1alpha1\nkind: TranslationPrefix", "v1\nkind: Other", "TranslationPrefix")]
    // Valid, but the kernel refuses it: this is the client's own network.
    [InlineData(Pool, $"{Pool}, 203.0.113.0/24", "Cannot route 203.0.113.0/24")]
    public void A_bad_reload_keeps_the_last_good_table_and_says_so(string good, string bad, string message) =>
        WithTraffic(lab.StartRelay(), relay =>
        {
            relay.Reload((Manifests() + Second).Replace(good, bad, StringComparison.Ordinal), result: "failure");

            relay.Process.WaitForLog("the last good table keeps running");
            Assert.Matches($"error .*{message}", relay.Log);
            Assert.Equal(1, relay.Scrape().Value("siit_config_stale"));
            Assert.True(relay.IsReady);
            AssertRefused(SecondIPv4);

            relay.Reload(Manifests() + Second);
            Assert.Equal(0, relay.Scrape().Value("siit_config_stale"));
            lab.Client.ConnectTcp(SecondIPv4).Echo();
        });

    [Fact]
    public void A_file_that_is_emptied_or_deleted_stops_nothing() => WithTraffic(lab.StartRelay(), relay =>
    {
        relay.Reload("", result: "failure");
        relay.Reload(() => File.Delete(relay.ManifestPath), result: "failure");
        relay.Reload(Manifests());
    });

    [Fact]
    public void A_file_that_never_rests_is_reported() => WithTraffic(lab.StartRelay(), relay =>
    {
        // The priority keeps a busy machine from pausing the writer, which would look like the end of the file.
        var writer = lab.Border.Spawn(
            "nice", "-n", "-20", "bash", "-c", $"while :; do echo '#' >>{relay.ManifestPath}; sleep 0.01; done");

        relay.Process.WaitForLog("The manifests keep changing");
        relay.WaitForMetric("siit_config_stale", 1);

        writer.Dispose();
        relay.Reload(Manifests() + Second);
        Assert.Equal(0, relay.Scrape().Value("siit_config_stale"));
    });

    private void WithTraffic(RelayProcess relay, Action<RelayProcess> changes)
    {
        var traffic = new SteadyTraffic(lab.Client.ConnectUdp(ServerIPv4));
        changes(relay);
        traffic.Finish();
    }

    private void AssertRefused(string address) => Assert.Equal(
        SocketError.HostUnreachable, Assert.ThrowsAny<SocketException>(() => lab.Client.ConnectTcp(address)).SocketErrorCode);
}
