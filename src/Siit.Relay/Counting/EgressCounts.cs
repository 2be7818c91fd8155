namespace Siit.Relay.Counting;

/// <param name="Connections">Those that this relay has masqueraded, or handed to an owner.</param>
/// <param name="Drops">Packets, for every reason.</param>
internal sealed record EgressCounts(long Connections, IReadOnlyDictionary<string, long> Drops);
