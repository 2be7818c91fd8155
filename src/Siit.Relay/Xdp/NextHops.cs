using System.Net;
using Siit.Linux.Forwarding;
using Siit.Linux.Netlink;

namespace Siit.Relay.Xdp;

/// <summary>The neighbours on XDP's links, and their words in the program's array of hops.</summary>
internal sealed class NextHops(NetworkMaps maps, NetlinkSocket socket)
{
    // Half of the array, which leaves room for gateways and for numbers to rest.
    private const int MostNeighbours = KernelNetwork.MostHops / 2;

    private readonly Numbers<(int Link, IPAddress Address)> _numbers = new(KernelNetwork.MostHops);
    private readonly HashSet<(int Link, IPAddress Address)> _wanted = [];
    private Dictionary<(int Link, IPAddress Address), Neighbour> _neighbours = [];
    private LinkView? _links;

    /// <summary>Those that a packet can be sent to.</summary>
    public IEnumerable<Neighbour> Known => _neighbours.Values.Where(neighbour => neighbour.EthernetAddress != 0).Take(MostNeighbours);

    public int UsableCount => _numbers.Given.Values.Count(number => maps.Shared.Hops[number] != 0);

    public void ReadAll(LinkView links)
    {
        _neighbours = links.Carried.SelectMany(link => Neighbour.List(socket, link)).DistinctBy(KeyOf).ToDictionary(KeyOf);
        _links = links;
        foreach (var (key, number) in _numbers.Given)
            Write(key, number);
    }

    /// <summary>Returns whether <see cref="Known"/> has gained or lost a neighbour. A new address or a death counts at once.</summary>
    public bool Hear(Neighbour neighbour, bool isGone)
    {
        if (_links?.Carries(neighbour.Link) != true)
            return false;

        var key = KeyOf(neighbour);
        var wasKnown = _neighbours.Remove(key, out var old) && old.EthernetAddress != 0;
        if (!isGone)
            _neighbours[key] = neighbour;
        if (_numbers.Given.TryGetValue(key, out var number))
            Write(key, number);
        return wasKnown != (!isGone && neighbour.EthernetAddress != 0);
    }

    /// <summary>The hop's place in the array, which it keeps while it is asked for between calls of <see cref="ForgetUnwanted"/>.</summary>
    public int? NumberOf(int link, IPAddress address)
    {
        if (_numbers.Of((link, address)) is not { } number)
            return null;

        if (_wanted.Add((link, address)))
            Write((link, address), number);
        return number;
    }

    public void ForgetUnwanted()
    {
        _numbers.KeepOnly(_wanted.Contains);
        _wanted.Clear();
    }

    /// <summary>The kernel checks on a neighbour only when it sends to it (RFC 4861 §7.3.3), and it does not see XDP's packets.</summary>
    public void ReportUse()
    {
        foreach (var (key, number) in _numbers.Given)
        {
            if (maps.Shared.UsedHops[number] == 0)
                continue;

            maps.Shared.UsedHops[number] = 0;
            var neighbour = _neighbours.GetValueOrDefault(key) ?? new(key.Link, key.Address, 0, AwaitsUse: true);
            if (!neighbour.AwaitsUse)
                continue;

            // The kernel tells of the outcome, and not of the start.
            Neighbour.Use(socket, key.Link, key.Address);
            _neighbours[key] = neighbour with { AwaitsUse = false };
        }
    }

    private static (int, IPAddress) KeyOf(Neighbour neighbour) => (neighbour.Link, neighbour.Address);

    private void Write((int Link, IPAddress Address) key, int number)
    {
        var address = _links!.Carries(key.Link) ? _neighbours.GetValueOrDefault(key)?.EthernetAddress ?? 0 : 0;
        Volatile.Write(ref maps.Shared.Hops[number], address == 0 ? 0 : (ulong)_links.NumberOf(key.Link) << 48 | address);
    }
}
