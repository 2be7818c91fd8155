using System.Runtime.InteropServices;
using Siit.Translation.Addresses;
using Siit.Translation.Wire;

namespace Siit.Translation.Packets;

/// <summary>
/// IPv4 identifications that repeat as late as possible within a flow, and that one host cannot work out for another
/// (RFC 7739 §5.3). For one thread.
/// </summary>
internal sealed class IdentificationGenerator
{
    private readonly ushort[] _counters = new ushort[1024];

    public IdentificationGenerator() => Random.Shared.NextBytes(MemoryMarshal.AsBytes(_counters.AsSpan()));

    /// <summary>The first of <paramref name="count"/> in a row: each segment of a super-packet takes the next.</summary>
    public ushort Take(Endpoints<IPv4Address> addresses, IPProtocol protocol, int count)
    {
        // HashCode is seeded at random in each process.
        var hash = (uint)HashCode.Combine(addresses.Source.Bits, addresses.Destination.Bits, (byte)protocol);
        ref var counter = ref _counters[hash % _counters.Length];
        var identification = (ushort)(counter + (hash >> 16));
        counter += (ushort)count;
        return identification;
    }
}
