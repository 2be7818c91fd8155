using System.CommandLine;
using System.Text.Json;
using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Operator.Agents.Announcing.Bgp;
using Siit.Operator.Agents.Lifecycle;
using Siit.Operator.Hosting;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Relay.Announcing;
using Siit.Relay.Hosting;
using Siit.Translation.Tables;

namespace Siit.Operator.Agents.Announcing;

/// <summary>The options of every agent whose relay announces. The controller sets them.</summary>
internal sealed class AnnounceOptions
{
    private readonly Option<string> _bgp = new(AgentContract.BgpFlag) { Description = "spec.announce.bgp as JSON, for the BIRD in this pod" };

    private readonly Option<ushort> _drain = new(AgentContract.DrainFlag)
    {
        Description = "How long to go on forwarding after SIGTERM has withdrawn the routes",
        DefaultValueFactory = _ => AnnounceRules.DefaultDrainSeconds,
    };

    private readonly Option<bool> _fromExcludedNodes = new(AgentContract.FromExcludedNodesFlag)
    {
        Description = "Announce even if the node is labelled as excluded from load balancers",
    };

    public Option[] All => [_drain, _bgp, _fromExcludedNodes];

    /// <param name="relay">The relay's <see cref="RelayPlan.Name"/>.</param>
    /// <param name="relayDevice">Its <see cref="RelayPlan.DeviceName"/>.</param>
    public Announcer CreateAnnouncer(ServiceContext context, AgentPod pod, RelayHost host, string relay, string relayDevice)
    {
        var device = Anycast.DeviceFor(relayDevice);
        var bgp = context.Parsed.GetValue(_bgp) is { } json
            ? Parse<BgpSpec, ValidBgp>(AgentContract.BgpFlag, json, AnnounceRules.Judge)
            : null;
        var speaker = bgp is not null
            ? new BgpSpeaker(new(bgp, device), AgentContract.BirdFolder, AgentContract.BgpPasswordFolder, new(), context.Log)
            : null;
        return new(context, pod, host, relay, speaker, TimeSpan.FromSeconds(context.Parsed.GetValue(_drain)))
        {
            FromExcludedNodes = context.Parsed.GetValue(_fromExcludedNodes),
        };
    }

    public static Layer2Settings ParseLayer2(string json) => Parse(AgentContract.Layer2Flag, json, (Layer2Spec spec) =>
    {
        Findings findings = new();
        return findings.ToVerdict(findings.ReadLayer2(spec));
    });

    private static TValid Parse<TSpec, TValid>(string flag, string json, Func<TSpec, Verdict<TValid>> judge)
        where TSpec : new() where TValid : class
    {
        try
        {
            var verdict = judge(JsonSerializer.Deserialize<TSpec>(json, Json.Options) ?? new());
            return verdict.Value ?? throw new SetupException($"{flag}: {verdict.Message}");
        }
        catch (JsonException e)
        {
            throw new SetupException($"{flag}: {e.Message}");
        }
    }
}
