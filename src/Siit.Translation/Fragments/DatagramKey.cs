using Siit.Translation.Wire;

namespace Siit.Translation.Fragments;

/// <summary>The fields that all fragments of one packet share (RFC 791 §3.2, RFC 8200 §4.5), in either family.</summary>
internal readonly record struct DatagramKey(UInt128 Source, UInt128 Destination, uint Identification, IPProtocol Protocol, bool IsIPv6)
{
    public static DatagramKey Of(in IPv4Packet fragment)
    {
        var (source, destination) = fragment.Addresses;
        var fields = fragment.Fields;
        return new(source.Bits, destination.Bits, fields.Identification, fields.Protocol, IsIPv6: false);
    }

    public static DatagramKey Of(in IPv6Packet fragment)
    {
        var (source, destination) = fragment.Addresses;
        var fields = fragment.Fields;
        return new(source.Bits, destination.Bits, fields.Identification, fields.Protocol, IsIPv6: true);
    }

    // HashCode is seeded at random in each process, so a sender cannot aim at another's entry.
    public override int GetHashCode() => HashCode.Combine(Source, Destination, Identification);
}
