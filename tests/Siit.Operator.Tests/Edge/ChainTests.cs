using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Siit.Operator.Edge.Chain;
using Siit.Operator.Edge.Pods;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Edge;

public sealed class ChainTests : IDisposable
{
    private const string Primary = """
        {
          "name": "plugins", "nested": {"plugins": [{"type": "decoy"}]},
          "plugins": [ {"type": "calico", "note": "é ] }"},
            {"type": "portmap"} ],
          "cniVersion": "0.3.1"
        }
        """;

    private readonly string folder = Directory.CreateTempSubdirectory("siit-cni-").FullName;
    private readonly CniFiles files;
    private readonly ChainKeeper keeper;
    private DateTimeOffset now = DateTimeOffset.UnixEpoch;

    public ChainTests()
    {
        File.WriteAllText($"{folder}/program", "ELF\0GLIBC_2.2.5\0GLIBC_2.34\0");
        files = new(folder, folder, $"{folder}/program", "/run/agent.sock", $"{folder}/node");
        keeper = new(files, NullLogger.Instance);
    }

    private string Conflist => $"{folder}/10-pods.conflist";

    private string Chain =>
        string.Join(' ', JsonNode.Parse(File.ReadAllText(Conflist)).Items("plugins").Select(each => each.Text("type")));

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [Fact]
    public void The_plugin_joins_the_first_list_once_and_leaves_it_byte_for_byte_as_it_was()
    {
        const UnixFileMode Secret = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        File.WriteAllText(Conflist, Primary);
        File.SetUnixFileMode(Conflist, Secret);
        File.WriteAllText($"{folder}/99-other.conflist", Primary);

        Pass(seconds: 2);

        Assert.Equal(("calico portmap siit", null, Secret), (Chain, keeper.Trouble, File.GetUnixFileMode(Conflist)));
        Assert.True(File.GetUnixFileMode($"{folder}/siit").HasFlag(UnixFileMode.UserExecute));
        Assert.Equal(Primary, File.ReadAllText($"{folder}/99-other.conflist"));

        File.WriteAllText($"{folder}/05-newcomer.conflist", "{");
        files.Unchain();
        Assert.Equal(Primary, File.ReadAllText(Conflist));
    }

    [Fact]
    public void Repeated_reverts_bring_a_pause_and_name_the_usual_cause_until_they_end()
    {
        var rewrites = 0;
        for (var second = 0; second < 60; second++)
        {
            File.WriteAllText(Conflist, Primary);
            Pass(seconds: 1);
            rewrites += Chain.EndsWith("siit", StringComparison.Ordinal) ? 1 : 0;
        }

        Assert.InRange(rewrites, 4, 7);
        Assert.Contains("cni.exclusive", keeper.Trouble);

        Pass(seconds: 90);
        Assert.Equal(("calico portmap siit", null), (Chain, keeper.Trouble));
    }

    [Theory]
    [InlineData("notes.txt", "", "there is no CNI configuration")]
    [InlineData("10-pods.conf", """{"type": "ptp"}""", "only a .conflist can be chained")]
    [InlineData("10-pods.conflist", """{"cniVersion": "1.0.0", "plugins": [""", "cannot be chained")]
    [InlineData("10-pods.conflist", """{"cniVersion": "1.0.0", "plugins": []}""", "no list of plugins")]
    [InlineData("10-pods.conflist", """{"cniVersion": "2.0.0", "plugins": [{}]}""", "does not speak")]
    [InlineData("10-pods.conflist", """{"cniVersion": "1.0.0", "plugins": [{"type": "\ud83d"}]}""", "byte 45 is not Unicode")]
    public void What_cannot_be_chained_is_left_alone(string name, string text, string cause)
    {
        File.WriteAllText($"{folder}/{name}", text);

        Pass(seconds: 1);

        Assert.Contains(cause, keeper.Trouble);
        Assert.Equal(text, File.ReadAllText($"{folder}/{name}"));
        Assert.Equal([name], Directory.GetFiles(folder).Select(Path.GetFileName).Except(["program", "siit"]));
    }

    [Theory]
    [InlineData("usr/lib64/libc.so.6", "2.4 2.28", false)]
    [InlineData("lib/ld-musl-x86_64.so.1", "", false)]
    [InlineData("usr/lib/x86_64-linux-gnu/libc.so.6", "2.4 2.36", true)]
    public void The_plugin_is_chained_only_on_a_node_that_can_run_it(string library, string versions, bool runs)
    {
        Directory.CreateDirectory($"{folder}/node/etc");
        Directory.CreateDirectory(Path.GetDirectoryName($"{folder}/node/{library}")!);
        File.WriteAllText($"{folder}/node/{library}", string.Concat(versions.Split(' ').Select(each => $"\0GLIBC_{each}")));
        File.WriteAllText(Conflist, Primary);

        Pass(seconds: 2);

        Assert.Equal(runs ? "calico portmap siit" : "calico portmap", Chain);
        Assert.Equal(runs ? null : "the plugin needs glibc 2.34, which this node does not have", keeper.Trouble);
    }

    [Theory]
    [InlineData("4:cpu:/kubepods/burstable/pod0a1b2c3d-0000-4000-8000-123456789abc/feed")]
    [InlineData("0::/../../kubepods-besteffort-pod0a1b2c3d_0000_4000_8000_123456789abc.slice/cri-containerd-feed.scope")]
    [InlineData("0::/kubepods/pod0a1b2c3d-0000-4000-8000-123456789abc/feed/podffffffff-0000-4000-8000-123456789abc")]
    public void A_process_belongs_to_the_outermost_pod_in_its_cgroup(string cgroups) =>
        Assert.Equal("0a1b2c3d-0000-4000-8000-123456789abc", SandboxFinder.UidIn(cgroups));

    private void Pass(int seconds)
    {
        for (var i = 0; i < seconds; i++)
            keeper.Check(now += TimeSpan.FromSeconds(1));
    }
}
