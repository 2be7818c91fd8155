using System.Text.Json;
using Siit.Operator.Controller;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

/// <summary>Changes to the table land in any order within a wave, so a relay's highest revision alone proves little.</summary>
public sealed class WaveTests : WorldTest
{
    private static readonly string[] Three = ["a/m1", "a/m2", "a/m3"];

    [Fact]
    public void The_changes_of_a_pass_share_a_wave_but_for_the_last()
    {
        Create(Three);

        var waves = Plan.For(World.Snapshot()).Mappings.Select(mapping => mapping.Wave!.Value).ToList();

        Assert.Equal(waves[0], waves[1]);
        Assert.True(waves[2] > waves[1]);
    }

    [Fact]
    public void A_relay_with_a_part_of_a_wave_makes_only_its_own_revision_ready()
    {
        StartRelays(1);
        Create(Three);
        World.Settle();

        ReportOnly(revisionOf: "a/m2");

        Assert.Equal(["Programming", "Programmed", "Programming"], ReadyReasons(Three));
    }

    [Fact]
    public void A_revision_of_a_later_wave_makes_the_earlier_waves_ready_whatever_the_digest()
    {
        StartRelays(1);
        Create(Three);
        World.Settle();

        ReportOnly(revisionOf: "a/m3");

        Assert.Equal(["Programmed", "Programmed", "Programmed"], ReadyReasons(Three));
    }

    [Fact]
    public void The_digest_makes_the_last_wave_ready_and_a_deletion_does_not_undo_that()
    {
        StartRelays(1);
        Create([.. Three, "a/last"]);
        World.Settle();
        World.Delete(Kinds.Mapping, "a/last");
        Report(1);
        Assert.Equal(["Programmed", "Programmed", "Programmed"], ReadyReasons(Three));

        World.Delete(Kinds.Mapping, "a/m1");

        Assert.Equal(0, CountOf(Kinds.Mapping, World.Wait(5)));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    public void A_relay_that_comes_or_goes_for_good_has_no_mapping_written(int relays)
    {
        Create(Three);
        StartRelays(3);
        World.Wait(10);
        World.Written.Clear();

        if (relays < 3)
            World.Delete(Kinds.Pod, RelayKey(3));
        StartRelays(relays);
        World.Wait(300);

        Assert.Equal($"{relays}/{relays}", SettledPrefix().Text("status.relays"));
        Assert.Equal(0, CountOf(Kinds.Mapping, World.Written));
    }

    [Fact]
    public void A_count_that_fell_short_is_written_again_when_the_relay_is_back()
    {
        StartRelays(3);
        World.Put(Kinds.Report, RelayKey(3), "report: {ready: false}");
        Create("a/m1");
        World.Settle();
        Report(1, 2);
        World.Wait(10);
        Assert.Equal("2/3", Settled("a/m1").Text("status.relays"));

        Report(3);
        World.Wait(10);

        Assert.Equal("3/3", Settled("a/m1").Text("status.relays"));
    }

    [Fact]
    public void A_few_changes_to_the_table_are_written_ahead_of_the_plan_as_the_plan_has_them()
    {
        StartRelays(1);
        Create(Three);
        var snapshot = World.Snapshot();

        var planned = Reconciler.WritesFor(snapshot, Plan.For(snapshot)).Where(write => write.IsOrdered);

        Assert.Equal(3, EarlyWrites().Count);
        Assert.Equal(planned.Select(Sent), EarlyWrites().Select(Sent));

        static (long?, string) Sent(Write write) => (write.Wave, JsonSerializer.Serialize(write.Request().Body, Json.Options));
    }

    [Fact]
    public void None_is_written_ahead_of_the_prefix_s_new_settings()
    {
        StartRelays(1);
        Create(Three);

        Prefix($"{UsualPrefix}, lowestIPv6Mtu: 1500");

        Assert.Empty(EarlyWrites());
    }

    private IReadOnlyList<Write> EarlyWrites() => Reconciler.EarlyWritesFor(new(World.Snapshot()));

    private void Create(params string[] keys)
    {
        foreach (var (index, key) in keys.Index())
            Mapping(key, $"ipv6: '2001:db8:1::{index + 1}'");
    }

    /// <summary>The relay reports one mapping's revision as its highest, and the digest of some other table.</summary>
    private void ReportOnly(string revisionOf) => World.Put(Kinds.Report, RelayKey(1), $$"""
        report: {ready: true, announcing: true, generation: 1, revision: {{Settled(revisionOf).Text("status.revision")}}, digest: other}
        """);

    private List<string?> ReadyReasons(string[] keys) => [.. keys.Select(key => Reason(Settled(key), "Ready"))];
}
