using Siit.Linux.Netfilter;
using Siit.Relay.Announcing;
using Siit.Relay.Counting;
using Siit.Relay.Network;

namespace Siit.Relay.Nat;

/// <summary>Reads what the rules of egress have counted. One thread at a time may use it.</summary>
internal sealed class EgressCounters(Anycast anycast)
{
    /// <summary>Linux drops such a connection after the last rule, and counts it for the whole host.</summary>
    public const string PortsExhausted = "ports_exhausted";

    private long? _clashesBefore;

    /// <summary>To be called before the first connection, so that the host's earlier clashes do not count.</summary>
    public void Start() => _clashesBefore ??= ReadClashes();

    public EgressCounts Read(string device)
    {
        var table = RelayTables.EgressOf(device);
        var drops = EgressTable.DropReasons.ToDictionary(reason => reason, reason => anycast.ReadCounter(table, reason));
        drops[EgressTable.DestinationNotAllowed] += anycast.ReadCounter(device, EgressTable.DestinationNotAllowed);
        drops[PortsExhausted] = Math.Max(ReadClashes() - (_clashesBefore ?? 0), 0);
        return new(anycast.ReadCounter(table, EgressTable.Connections), drops);
    }

    private static long ReadClashes()
    {
        try
        {
            return Conntrack.CountClashes();
        }
        catch (IOException)
        {
            // The kernel has no ctnetlink.
            return 0;
        }
    }
}
