using System.Runtime.InteropServices;
using System.Text;

namespace Siit.Linux.Bpf;

/// <summary>
/// What `clang -target bpfel -c` makes of one source file whose only symbols are its functions and its maps, declared extern. The
/// last function is the program, and calls the others. It is part of the build, not input, so it is taken on trust.
/// </summary>
public sealed class BpfObject
{
    // From the ELF specification.
    private const int SectionsAt = 0x28, SectionCountAt = 0x3C;
    private const uint RelocationSection = 9;
    private const int FunctionSymbol = 2;

    // The source register of a 64-bit load says what its immediate is.
    private const byte MapDescriptor = 1 << 4, MapValue = 2 << 4;

    private readonly Instruction[] _code;
    private readonly List<(int Instruction, string Map)> _references = [];

    public BpfObject(byte[] elf)
    {
        var sections = MemoryMarshal.Cast<byte, Section>(elf.AsSpan((int)BitConverter.ToInt64(elf, SectionsAt)))
            [..BitConverter.ToUInt16(elf, SectionCountAt)].ToArray();
        var relocations = sections.Single(section => section.Type == RelocationSection);
        var symbolSection = sections[relocations.Link];
        var symbols = symbolSection.Read<Symbol>(elf).ToArray();
        var code = sections[relocations.Info].Read<Instruction>(elf);

        // The kernel starts at the first instruction, so the last function is moved to the front.
        var functions = symbols.Where(symbol => symbol.IsFunction).ToList();
        var entry = (int)functions.Max(function => function.Value) / sizeof(ulong);
        _code = [.. code[entry..], .. code[..entry]];
        Functions = [.. functions.Select(function => (Name: NameOf(function), Start: PlaceOf(function.Value))).OrderBy(f => f.Start)];

        foreach (var relocation in relocations.Read<Relocation>(elf))
        {
            var at = PlaceOf(relocation.Offset);
            var symbol = symbols[relocation.Symbol];
            if (symbol.IsFunction)
                _code[at] = _code[at] with { Immediate = PlaceOf(symbol.Value) - (at + 1) };
            else
                _references.Add((at, NameOf(symbol)));
        }

        int PlaceOf(long offset) => ((int)offset / sizeof(ulong) - entry + _code.Length) % _code.Length;

        string NameOf(Symbol symbol)
        {
            var name = sections[symbolSection.Link].Read<byte>(elf)[symbol.Name..];
            return Encoding.ASCII.GetString(name[..name.IndexOf((byte)0)]);
        }
    }

    /// <summary>The first instruction of each function, in their order. The program's own is first.</summary>
    internal IReadOnlyList<(string Name, int Start)> Functions { get; }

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
                Registers = (byte)(code[at].Registers | (map.IsVariable ? MapValue : MapDescriptor)),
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

    private readonly record struct Symbol(int Name, int Kind, long Value, ulong Size)
    {
        public bool IsFunction => (Kind & 0xF) == FunctionSymbol;
    }
}
