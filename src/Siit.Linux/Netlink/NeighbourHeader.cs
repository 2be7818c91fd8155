namespace Siit.Linux.Netlink;

/// <summary>struct ndmsg.</summary>
internal readonly record struct NeighbourHeader(
    byte Family, byte Padding1, ushort Padding2, int Index, ushort State, byte Flags, byte Type);
