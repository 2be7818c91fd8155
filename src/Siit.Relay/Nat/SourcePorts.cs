using Siit.Linux.Netlink;
using Siit.Translation.Tables;

namespace Siit.Relay.Nat;

/// <summary>The ports that calls leave an egress address from.</summary>
internal static class SourcePorts
{
    /// <summary>
    /// Each caller is confined to one part of the range. The limit on its connections alone would not do: closed connections do not
    /// count there, and keep their ports for two minutes.
    /// </summary>
    public const int Parts = 4;

    // Linux's own calls end at port 60999, and its servers lie lower. A caller on a server's port would get that server's datagrams.
    private const ushort FirstPort = 1024, FirstPortAboveHost = 61_000;

    /// <summary>The longest run in the settings' range that has no port of a balanced mapping on that address.</summary>
    public static PortRange Of(TranslationTable table, Exit exit, EgressSettings settings)
    {
        var (first, last) = settings.Ports ?? (exit.IsHeld ? FirstPortAboveHost : FirstPort, ushort.MaxValue);
        var taken = NatLayout.MappingsOn(table, exit.IPv4).SelectMany(mapping => mapping.Ports, (_, port) => (int)port.Port);
        List<int> bounds = [first - 1, .. taken.Where(port => port >= first && port <= last).Order(), last + 1];
        var (below, above) = bounds.Zip(bounds.Skip(1)).MaxBy(gap => gap.Second - gap.First);

        // Conntrack keeps connections apart even on a port that a mapping has.
        return above - below > Parts ? new((ushort)(below + 1), (ushort)(above - 1)) : new(first, last);
    }

    public static PortRange PartOf(PortRange range, int part)
    {
        var count = range.Last - range.First + 1;
        return new((ushort)(range.First + count * part / Parts), (ushort)(range.First + count * (part + 1) / Parts - 1));
    }
}
