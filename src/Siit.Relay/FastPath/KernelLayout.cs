using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Relay.FastPath;

// The structures of the C headers, field for field, and the keys of their tries. FastPathLayoutTests holds the two sides together.

internal readonly record struct KernelIPv6(ulong High, ulong Low)
{
    public static KernelIPv6 Of(UInt128 bits) => new((ulong)(bits >> 64), (ulong)bits);

    public KernelIPv6 InNetworkOrder => new(BinaryPrimitives.ReverseEndianness(High), BinaryPrimitives.ReverseEndianness(Low));
}

internal readonly record struct KernelIPv4Key(int Length, uint Address)
{
    public static KernelIPv4Key Of(IPv4Prefix network) =>
        new(network.Length, BinaryPrimitives.ReverseEndianness(network.Address.Bits));
}

[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct KernelIPv6Key(int Length, KernelIPv6 Address)
{
    public static KernelIPv6Key Of(IPv6Prefix network) => new(network.Length, KernelIPv6.Of(network.Address.Bits).InNetworkOrder);
}

internal readonly record struct KernelRangeKey(int Length, int Set, uint Address)
{
    public static KernelRangeKey Of(int set, IPv4Prefix range) =>
        new(32 + range.Length, set, BinaryPrimitives.ReverseEndianness(range.Address.Bits));
}

[Flags]
internal enum MappingMarks : byte
{
    None = 0,
    Detour = 1,
    Removed = 2,
    HandedOver = 4,
}

internal readonly record struct KernelMapping(
    KernelIPv6 IPv6, uint IPv4, int Series, int Ranges, byte SuffixLength, byte Padding, byte UsesShift, MappingMarks Flags);

internal enum KeyKind
{
    IPv4Host = 1,
    IPv6Host,
    Port,
    Backend,
    HandOver,
}

internal readonly record struct KernelKey(KernelIPv6 Address, ulong Selector)
{
    public KernelKey(KernelIPv6 address, KeyKind kind, IPProtocol protocol = 0, ushort port = 0)
        : this(address, (ulong)kind << 24 | (ulong)port << 8 | (byte)protocol)
    {
    }

    public KeyKind Kind => (KeyKind)(Selector >> 24);

    public static KernelKey Of(IPv4Address address, BalancedPort port) => new(new(0, address.Bits), KeyKind.Port, port.Protocol, port.Port);

    public static KernelKey Of(Backend backend, IPProtocol protocol) =>
        new(KernelIPv6.Of(backend.Address.Bits), KeyKind.Backend, protocol, backend.Port);

    public static KernelKey OfHandOver(IPv4Address address) => new(new(0, address.Bits), KeyKind.HandOver);
}

internal readonly record struct KernelPort(int Series, int Ranges, int HasClientAffinity, int SaltRecords);

internal readonly record struct KernelBackend(int Series, uint IPv4, int Port, int State);

internal readonly record struct KernelHandOver(KernelIPv6 Successor, KernelIPv6 Predecessor);

internal readonly record struct KernelSlots(ulong Seed, long Count)
{
    public int SlotOf(uint halfOfHash) => (int)(halfOfHash * (ulong)Count >> 32);
}

internal readonly record struct KernelSettings(
    KernelIPv6 Prefix, KernelIPv6 PrefixMask, long Secret, KernelSlots IPv4Slots, KernelSlots IPv6Slots, KernelSlots Buckets,
    KernelSlots Flows, int PrefixLength, int HasNetworks, int UsualUses, int VaryingUses, Hairpinning Hairpinning, int ServesIPv4Side,
    int LowestIPv6Mtu, int KeptTrafficClass, int TrafficClass, int HasBigIPv4);
