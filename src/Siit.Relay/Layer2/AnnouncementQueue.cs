using System.Net;

namespace Siit.Relay.Layer2;

/// <summary>The addresses that are still to be announced. Each is repeated, since one frame can be lost. Times are milliseconds.</summary>
internal sealed class AnnouncementQueue
{
    // Routers police ARP, and drop what comes faster.
    private const int MostPerTurn = 128;

    private static readonly int[] Pauses = [200, 1000, 3000];

    private readonly Dictionary<IPAddress, (long Due, int Sent, bool IsUrgent)> _waiting = [];

    /// <param name="areNew">Whether the addresses have just moved here. Their traffic is lost until they are announced.</param>
    public void Add(IEnumerable<IPAddress> addresses, long now, bool areNew)
    {
        foreach (var address in addresses)
            _waiting[address] = (now, 0, areNew || _waiting.GetValueOrDefault(address).IsUrgent);
    }

    public List<IPAddress> TakeDue(long now)
    {
        var due = _waiting.Where(entry => entry.Value.Due <= now)
            .OrderBy(entry => (!entry.Value.IsUrgent, entry.Value.Sent)).Take(MostPerTurn).ToList();
        foreach (var (address, (_, sent, _)) in due)
        {
            if (sent < Pauses.Length)
                _waiting[address] = (now + Pauses[sent], sent + 1, IsUrgent: false);
            else
                _waiting.Remove(address);
        }

        return due.ConvertAll(entry => entry.Key);
    }
}
