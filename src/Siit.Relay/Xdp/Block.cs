using System.Buffers.Binary;
using System.Net;

namespace Siit.Relay.Xdp;

/// <summary>A network of either family, whose address starts at the highest bit. One set of blocks has one family.</summary>
internal readonly record struct Block(UInt128 Bits, int Length)
{
    /// <summary>The other half of <see cref="Parent"/>.</summary>
    public Block Sibling => this with { Bits = Bits ^ UInt128.One << (128 - Length) };

    public Block Parent => Cut(Length - 1);

    public UInt128 Mask => Length == 0 ? 0 : UInt128.MaxValue << (128 - Length);

    public uint IPv4 => (uint)(Bits >> 96);

    public static Block Of(IPNetwork network) => Of(network.BaseAddress).Cut(network.PrefixLength);

    public static Block Of(IPAddress host)
    {
        Span<byte> bytes = stackalloc byte[16];
        host.TryWriteBytes(bytes, out var size);
        return new(BinaryPrimitives.ReadUInt128BigEndian(bytes), size * 8);
    }

    /// <summary>The block of a shorter length around this one.</summary>
    public Block Cut(int length) => new(Bits & new Block(0, length).Mask, length);

    public bool Contains(Block other) => Length <= other.Length && (other.Bits & Mask) == Bits;

    /// <summary>The smallest block that contains both.</summary>
    public Block Around(Block other) => Cut(Math.Min(Math.Min(Length, other.Length), (int)UInt128.LeadingZeroCount(Bits ^ other.Bits)));
}
