using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.FastPath;

// The structures of addresses.h, field for field, and the keys of its tries. FastPathLayoutTests holds the two sides together.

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

internal readonly record struct KernelMapping(
    KernelIPv6 IPv6, uint IPv4, uint SuffixMask, int Series, ushort Padding, ushort UsesShift)
{
    public static KernelMapping Of(Mapping mapping, int series, int usesShift) => new(
        KernelIPv6.Of(mapping.IPv6.Address.Bits), mapping.IPv4.Address.Bits, ~IPv4Prefix.Mask(mapping.IPv4.Length),
        series, (ushort)(mapping.IPv6.SuffixLength - mapping.IPv4.SuffixLength), (ushort)usesShift);
}

internal readonly record struct KernelSlots(ulong Seed, long Count);

internal readonly record struct KernelSettings(
    KernelIPv6 Prefix, KernelIPv6 PrefixMask, long Secret, KernelSlots IPv4Slots, KernelSlots IPv6Slots, int PrefixLength,
    int HasNetworks, int UsualUses, int VaryingUses, Hairpinning Hairpinning, int ServesIPv4Side, int LowestIPv6Mtu,
    int KeptTrafficClass, int TrafficClass, int Unused = 0);
