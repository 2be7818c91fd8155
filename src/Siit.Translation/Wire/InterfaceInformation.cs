using Siit.Translation.Addresses;

namespace Siit.Translation.Wire;

/// <summary>The RFC 5837 object that names the IPv6 router behind a stand-in IPv4 source (RFC 6791 §4).</summary>
internal static class InterfaceInformation
{
    private const int StructureHeaderLength = 4, StructureChecksumAt = 2, StructureVersion = 2;
    private const int ObjectHeaderLength = 4, ClassAt = 2, TypeAt = 3, AddressFamilyAt = 4, AddressAt = 8;
    private const int ObjectLength = AddressAt + IPv6Address.Size;
    private const byte InterfaceClass = 2, RoleMask = 0xC0, IncomingRole = 0, HasAddress = 0x04;
    private const uint IPv6Family = 2;

    /// <summary>
    /// The extension structure with the object added, built in <paramref name="room"/>. It comes back as it was if the
    /// object does not fit or cannot lawfully be added.
    /// </summary>
    public static ReadOnlySpan<byte> Append(ReadOnlySpan<byte> extension, IPv6Address router, Span<byte> room)
    {
        var start = Math.Max(extension.Length, StructureHeaderLength);
        if (start + ObjectLength > room.Length || !(extension.IsEmpty || CanTakeObject(extension)))
            return extension;

        var structure = room[..(start + ObjectLength)];
        extension.CopyTo(structure);
        structure.Write32(0, StructureVersion << 28);

        var added = structure[start..];
        added.Write16(0, ObjectLength);
        (added[ClassAt], added[TypeAt]) = (InterfaceClass, IncomingRole | HasAddress);
        added.Write32(AddressFamilyAt, IPv6Family << 16);
        router.Write(added[AddressAt..]);

        structure.Write16(StructureChecksumAt, Checksum.Finish(Checksum.Sum(structure)));
        return structure;
    }

    private static bool CanTakeObject(ReadOnlySpan<byte> structure)
    {
        if (structure.Length < StructureHeaderLength || structure[0] >> 4 != StructureVersion ||
            (structure.Read16(StructureChecksumAt) != 0 && !Checksum.Holds(Checksum.Sum(structure))))
        {
            return false;
        }

        var objects = structure[StructureHeaderLength..];
        while (objects.Length >= ObjectHeaderLength)
        {
            int length = objects.Read16(0);
            if (length < ObjectHeaderLength || length > objects.Length || length % 4 != 0)
                return false;

            // RFC 5837 §4.5: a second object with the same role would have the whole message discarded.
            if (objects[ClassAt] == InterfaceClass && (objects[TypeAt] & RoleMask) == IncomingRole)
                return false;
            objects = objects[length..];
        }

        return objects.IsEmpty;
    }
}
