using System.Runtime.CompilerServices;
using Siit.Relay.FastPath;

namespace Siit.Relay.Xdp;

// The structures of FastPath/network.h, field for field. FastPathLayoutTests holds the two sides together.

[Flags]
internal enum Families : ulong
{
    IPv4 = 1,
    IPv6 = 2,
    Both = IPv4 | IPv6,
}

internal readonly record struct KernelLink(ulong Address, ushort IPv4Mtu, ushort IPv6Mtu, int Index, ulong Vlan, ulong ReturnsFrames);

internal readonly record struct KernelArrival(ulong Key, ulong Address, Families Families, ulong SourceLinks);

internal struct KernelWay
{
    public const int HopsInWay = 32;

    public ulong Links;
    public ushort Mtu, HopCount;
    public int IsRelay;
    public HopNumbers Hops;

    [InlineArray(HopsInWay)]
    public struct HopNumbers
    {
        private ushort _first;
    }
}

internal struct KernelNetwork
{
    public const int MostLinks = 64, MostHops = 16384, ArrivalBits = 10, SourceBits = 12, IntakeBits = 16;

    public long ValidUntil;
    public ulong ArrivalSeed;
    public Families FamiliesHashingPorts;
    public ulong HasIPv6Sources;
    public KernelIPv6 IPv6Intake, IPv6IntakeMask;
    public ulong IsIPv6IntakeWhole, IPv4Whole;
    public IntakeWords IPv4Intake;
    public SourceHints IPv4SourceHints;
    public ArrivalSlots Arrivals;
    public LinkSlots Links;
    public HopWords Hops;
    public HopMarks UsedHops;

    [InlineArray((1 << IntakeBits) / 64)]
    public struct IntakeWords
    {
        private ulong _first;
    }

    [InlineArray(1 << SourceBits)]
    public struct SourceHints
    {
        private byte _first;
    }

    [InlineArray(1 << ArrivalBits)]
    public struct ArrivalSlots
    {
        private KernelArrival _first;
    }

    [InlineArray(MostLinks)]
    public struct LinkSlots
    {
        private KernelLink _first;
    }

    [InlineArray(MostHops)]
    public struct HopWords
    {
        private ulong _first;
    }

    [InlineArray(MostHops)]
    public struct HopMarks
    {
        private byte _first;
    }
}
