using System.Runtime.InteropServices;
using System.Text;

namespace Siit.Linux.Bpf;

/// <summary>
/// What `clang -target bpfel -c` makes of one function whose only symbols are its maps, declared extern. It is part of the
/// build, not input, so it is taken on trust.
/// </summary>
public sealed class BpfObject
{
    // From the ELF specification.
    private const int SectionsAt = 0x28, SectionCountAt = 0x3C;
    private const uint RelocationSection = 9;

    // The source register of a 64-bit load says what its immediate is.
    private const byte MapDescriptor = 1 << 4, MapValue = 2 << 4;

    private readonly Instruction[] _code;
    private readonly List<(int Instruction, string Map)> _references = [];

    public BpfObject(byte[] elf)
    {
        var sections = MemoryMarshal.Cast<byte, Section>(elf.AsSpan((int)BitConverter.ToInt64(elf, SectionsAt)))
            [..BitConverter.ToUInt16(elf, SectionCountAt)].ToArray();
        var relocations = sections.Single(section => section.Type == RelocationSection);
        var symbols = sections[relocations.Link];
        _code = sections[relocations.Info].Read<Instruction>(elf).ToArray();
        foreach (var relocation in relocations.Read<Relocation>(elf))
        {
            var name = sections[symbols.Link].Read<byte>(elf)[symbols.Read<Symbol>(elf)[relocation.Symbol].Name..];
            _references.Add(((int)relocation.Offset / sizeof(ulong), Encoding.ASCII.GetString(name[..name.IndexOf((byte)0)])));
        }
    }

    /// <summary>The instructions, with each symbol replaced by the map of that name.</summary>
    internal Instruction[] Link(IReadOnlyList<BpfMap> maps)
    {
        Instruction[] code = [.. _code];
        foreach (var (at, name) in _references)
        {
            var map = maps.Single(map => map.Name == name);
            code[at + 1] = code[at + 1] with { Immediate = code[at].Immediate };
            code[at] = code[at] with
            {
                Registers = (byte)(code[at].Registers | (map.IsConstant ? MapValue : MapDescriptor)),
                Immediate = map.Descriptor.Number,
            };
        }

        return code;
    }

    internal readonly record struct Instruction(byte Operation, byte Registers, short Offset, int Immediate);

    private readonly record struct Section(
        int Name, uint Type, ulong Flags, ulong Address, long Offset, long Size, int Link, int Info, ulong Alignment, ulong EntrySize)
    {
        public ReadOnlySpan<T> Read<T>(byte[] elf) where T : struct =>
            MemoryMarshal.Cast<byte, T>(elf.AsSpan((int)Offset, (int)Size));
    }

    private readonly record struct Relocation(long Offset, int Type, int Symbol);

    private readonly record struct Symbol(int Name, int Kind, ulong Value, ulong Size);
}
