using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Siit.Operator.Agents.Edge.Chain;
using Siit.Operator.Agents.Edge.Pods;
using Siit.TestKit.Clusters;
using Siit.TestKit.Processes;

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
        File.WriteAllText($"{folder}/program", "new plugin");
        files = new(folder, folder, $"{folder}/program", "/run/agent.sock", $"{folder}/verdict");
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

        Assert.Equal(("calico portmap siit", null, Secret), (Chain, keeper.Fault, File.GetUnixFileMode(Conflist)));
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
        Assert.Contains("cni.exclusive", keeper.Fault);

        Pass(seconds: 90);
        Assert.Equal(("calico portmap siit", null), (Chain, keeper.Fault));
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

        Assert.Contains(cause, keeper.Fault);
        Assert.Equal(text, File.ReadAllText($"{folder}/{name}"));
        Assert.Equal([name], Directory.GetFiles(folder).Select(Path.GetFileName).Except(["program", "siit"]));
    }

    [Fact]
    public void A_plugin_that_failed_its_trial_is_not_installed_and_an_earlier_one_leaves_the_chain()
    {
        File.WriteAllText(Conflist, Primary);
        File.WriteAllText($"{folder}/siit", "old plugin");
        files.Chain(Conflist);
        File.WriteAllText(files.Verdict, "this node lacks the loader");

        Pass(seconds: 2);

        Assert.Equal((Primary, "old plugin"), (File.ReadAllText(Conflist), File.ReadAllText($"{folder}/siit")));
        Assert.Equal("this node lacks the loader. A restart of DaemonSet siit-edge tries the plugin again", keeper.Fault);

        File.WriteAllText(files.Verdict, "");
        Pass(seconds: 1);
        Assert.Equal(("calico portmap siit", "new plugin", null), (Chain, File.ReadAllText($"{folder}/siit"), keeper.Fault));
    }

    [Fact]
    public void The_list_keeps_its_owner()
    {
        File.WriteAllText(Conflist, Primary);
        ChildProcess.Run("chown", "1001:127", Conflist).Checked();

        Pass(seconds: 1);

        Assert.Equal(("calico portmap siit", "1001:127\n"), (Chain, ChildProcess.Run("stat", "--format=%u:%g", Conflist).Checked()));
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
