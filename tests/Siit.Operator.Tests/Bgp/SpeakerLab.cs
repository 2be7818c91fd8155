using System.Net;
using Microsoft.Extensions.Logging.Abstractions;
using Siit.Api.Resources;
using Siit.Api.Rules;
using Siit.Linux.Netlink;
using Siit.Operator.Agents.Announcing.Bgp;
using Siit.Operator.Resources;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;

namespace Siit.Operator.Tests.Bgp;

/// <summary>A relay and its BIRD on one node, as in a pod, beside a router.</summary>
internal sealed class SpeakerLab : IDisposable
{
    public static readonly BgpPeerSpec RouterPeer = new() { Address = AnycastSite.RouterAddress, Asn = 64500 };

    private BgpSpeaker? speaker;

    public SpeakerLab()
    {
        Relay = RelayProcess.Start(Node, DataCentre.Manifests());
        Sidecar = StartSidecar(folder: null);
        Description = new(Node.Name, [], [IPAddress.Parse(NodeAddress)]);
    }

    public AnycastSite Site { get; } = new(nodes: 1);

    public Host Node => Site.Nodes[0];

    public Host Router => Site.Router;

    public string NodeAddress => AnycastSite.AddressOf(Node);

    public RelayProcess Relay { get; }

    public Bird Sidecar { get; private set; }

    public SpeakerNode Description { get; set; }

    public BgpSpeaker Speaker => speaker!;

    public void Speak(params BgpPeerSpec[] peers) => Speak(new BgpSpec { Peers = peers });

    public void Speak(BgpSpec spec)
    {
        var verdict = AnnounceRules.Judge(spec with { LocalASN = spec.LocalASN ?? 64512 });
        Assert.True(verdict.IsAccepted, verdict.Message);
        speaker?.Dispose();
        var netlink = Node.Namespace.Run(() => new RouteNetlink());
        speaker = new(new(verdict.Value, "siita-default"), Sidecar.Folder, Site.Folder, netlink, NullLogger.Instance);
    }

    public void WritePassword(string secret, string password) =>
        File.WriteAllText(Path.Join(Directory.CreateDirectory(Path.Join(Site.Folder, secret)).FullName, "password"), password);

    public void RestartSidecar() => Sidecar = StartSidecar(Sidecar.Folder);

    public void WaitUntilHealthy() => WaitFor(session => session.IsHealthy());

    /// <summary>Runs the speaker until all its sessions meet a condition.</summary>
    public void WaitFor(Func<BgpSession, bool> condition) => Wait.Until(
        () =>
        {
            Speaker.SynchronizeAsync(Description, CancellationToken.None).GetAwaiter().GetResult();
            return Speaker.Sessions.Count > 0 && Speaker.Sessions.All(condition);
        },
        () => $"a change in {string.Join(", ", Speaker.Sessions)}. BIRD said:\n{Sidecar.Process.Log}");

    public void Dispose()
    {
        speaker?.Dispose();
        Site.Dispose();
    }

    private Bird StartSidecar(string? folder) => new(Node, "router id 0.0.0.1; protocol device {}", folder);
}
