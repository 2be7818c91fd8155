using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Siit.Api;
using Siit.Api.Rules;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Agents.Announcing.Bgp;

/// <summary>
/// Keeps the BIRD beside an agent configured, also after it restarts, and follows its sessions. Routes do not pass through
/// here: BIRD reads them from the kernel.
/// </summary>
/// <param name="folder">Shared with BIRD, for its socket and its configuration.</param>
/// <param name="host">The node's network. It is disposed of with the speaker.</param>
internal sealed class BgpSpeaker(BirdConfiguration configuration, string folder, string passwordFolder, RouteNetlink host, ILogger log)
    : IDisposable
{
    private static readonly TimeSpan BirdDeadline = TimeSpan.FromSeconds(20);

    private readonly Dictionary<ValidPeer, SessionEnds> _ends = [];
    private BirdControl? _bird;
    private string? _loaded;
    private volatile ValueList<BgpSession> _sessions = [];
    private volatile bool _hasWorked;

    public ValueList<BgpSession> Sessions => _sessions;

    /// <summary>Whether some session has been healthy since this process began.</summary>
    public bool HasWorked => _hasWorked;

    /// <summary>To be called regularly, by one caller at a time.</summary>
    public async Task SynchronizeAsync(SpeakerNode node, CancellationToken cancellation)
    {
        var neighbours = NeighboursOf(node);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(BirdDeadline);
        ValueList<BgpSession> sessions = [];
        try
        {
            var bird = await ConfigureAsync(configuration.Write(node, neighbours), deadline.Token);
            foreach (var (protocol, peer, _, _, fault) in neighbours)
            {
                sessions.Add(fault is null
                    ? BirdReplies.SessionIn(peer.Name, await bird.SendAsync($"show protocols all {protocol}", deadline.Token))
                    : new(peer.Name, BgpSession.Idle, fault));
            }
        }
        catch (Exception e) when (e is IOException or SocketException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            Disconnect();
            var cause = e is IOException ? $"BIRD: {PlainText.Of(e.Message)}" : "BIRD does not answer";
            sessions = [.. neighbours.Select(neighbour => new BgpSession(neighbour.Peer.Name, BgpSession.Idle, cause))];
        }

        foreach (var session in sessions.Where(HasChanged))
        {
            log.Log(session.IsHealthy() ? LogLevel.Information : LogLevel.Warning,
                "BGP with {Peer} is {State}{Cause}",
                session.Peer, session.State, session.Message is null ? "" : $": {session.Message}");
        }

        _sessions = sessions;
        _hasWorked = _hasWorked || sessions.Exists(session => session.IsHealthy());
    }

    public void Dispose()
    {
        Disconnect();
        host.Dispose();
    }

    private List<Neighbour> NeighboursOf(SpeakerNode node) =>
    [
        .. from entry in configuration.Bgp.Peers.Index()
           let peer = entry.Item
           where node.Labels.Include(peer.NodeSelector)
           let secret = BgpPassword.Read(peer, passwordFolder)
           let ends = EndsOf(peer, node)
           select new Neighbour($"peer{entry.Index}", peer, ends, secret.Password, secret.Fault ?? ends.Fault),
    ];

    /// <summary>An established session keeps its addresses, so that a new address or neighbour on the node cannot reset it.</summary>
    private SessionEnds EndsOf(ValidPeer peer, SpeakerNode node)
    {
        var isEstablished = _sessions.Exists(session => session.Peer == peer.Name && session.State == BgpSession.Established);
        if (isEstablished && _ends.TryGetValue(peer, out var known))
            return known;

        try
        {
            return _ends[peer] = SessionEnds.Find(peer, node, host);
        }
        catch (LinuxException e)
        {
            return _ends.GetValueOrDefault(peer) ?? new(null, null, e.Message);
        }
    }

    private void Disconnect()
    {
        _bird?.Dispose();
        (_bird, _loaded) = (null, null);
    }

    private bool HasChanged(BgpSession session) =>
        !_sessions.Exists(
            old => old.Peer == session.Peer && old.IsHealthy() == session.IsHealthy() && old.Message == session.Message);

    private async Task<BirdControl> ConfigureAsync(string text, CancellationToken cancellation)
    {
        if (_bird is null)
        {
            _bird = new();
            await _bird.ConnectAsync(Path.Join(folder, "bird.ctl"), cancellation);
        }

        if (text != _loaded)
        {
            var path = Path.Join(folder, "bird.conf");
            FileStreamOptions secret = new()
            {
                Mode = FileMode.Create,
                Access = FileAccess.Write,
                UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite,
            };
            await using (StreamWriter file = new(path, secret))
                await file.WriteLineAsync(text);
            await _bird.SendAsync($"configure \"{path}\"", cancellation);
            _loaded = text;
        }

        return _bird;
    }
}
