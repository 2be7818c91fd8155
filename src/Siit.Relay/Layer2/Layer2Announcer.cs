using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Linux.Polling;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;

namespace Siit.Relay.Layer2;

/// <summary>
/// Answers ARP and neighbour discovery for one relay, on a thread of its own. It uses sockets, because the kernel's proxy entries would
/// go on answering after a crash. Any thread may use it.
/// </summary>
internal sealed class Layer2Announcer : IDisposable
{
    private readonly Func<bool> _isReady;
    private readonly Epoll _epoll = new();

    // Not the host's socket, which a list of routes can keep busy for longer than the fellows wait.
    private readonly RouteNetlink _netlink = new();

    private readonly Dictionary<(int Index, MacAddress Mac, bool HoldsPrefix), (LinkSockets Sockets, LinkSpeaker Speaker)> _links = [];
    private readonly Lock _gate = new();
    private readonly Thread _thread;
    private volatile bool _isStopping;

    /// <param name="isReady">Whether the relay should attract traffic. It must not wait for anything.</param>
    public Layer2Announcer(Func<bool> isReady)
    {
        _isReady = isReady;
        _thread = new(Run) { Name = "siit-layer2", IsBackground = true };
        _thread.Start();
    }

    private static long Now => Environment.TickCount64;

    /// <exception cref="LinuxException">A link's sockets cannot be opened.</exception>
    public void Follow(Layer2Plan plan, IReadOnlyList<AnnouncedLink> links)
    {
        lock (_gate)
        {
            var wanted = links.ToDictionary(link => (link.Index, link.Mac, link.HoldsPrefix));
            foreach (var key in _links.Keys.Except(wanted.Keys).ToList())
            {
                Close(_links[key]);
                _links.Remove(key);
            }

            foreach (var (key, link) in wanted)
            {
                if (_links.TryGetValue(key, out var open))
                {
                    open.Speaker.Follow(plan, link);
                }
                else
                {
                    LinkSockets sockets = new(link, _epoll);
                    _links[key] = (sockets, new(plan, link, Now, sockets.Send, (address, mac) => Confirm(link.Index, address, mac)));
                }
            }
        }
    }

    public List<LinkState> Describe()
    {
        lock (_gate)
            return [.. _links.Values.Select(link => link.Speaker.Describe(Now)).OrderBy(state => state.Link, StringComparer.Ordinal)];
    }

    public void Dispose()
    {
        _isStopping = true;
        _thread.Join();
        _links.Values.ToList().ForEach(Close);
        _epoll.Dispose();
        _netlink.Dispose();
    }

    private static void Close((LinkSockets Sockets, LinkSpeaker Speaker) link)
    {
        link.Speaker.Leave(Now);
        link.Sockets.Dispose();
    }

    private void Run()
    {
        Span<ulong> tokens = stackalloc ulong[1];
        for (var nextTick = Now; !_isStopping; _epoll.Wait(tokens, (int)Math.Max(nextTick - Now, 0)))
        {
            lock (_gate)
            {
                // Frames come first: after a pause of this process, the fellows' heartbeats wait in the socket.
                var now = Now;
                foreach (var (sockets, speaker) in _links.Values)
                    sockets.Deliver(speaker, now);
                if (now < nextTick)
                    continue;

                nextTick = now + Fellows.Interval;
                foreach (var (_, speaker) in _links.Values)
                    speaker.Tick(_isReady(), now);
            }
        }
    }

    private void Confirm(int link, IPv4Address address, MacAddress mac)
    {
        try
        {
            new Neighbours(_netlink.Socket).Confirm(link, address.ToIPAddress(), mac.ToBytes());
        }
        catch (LinuxException)
        {
            // The link has just gone. If it comes back, so does the gateway's answer.
        }
    }
}
