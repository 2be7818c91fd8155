using System.Runtime.InteropServices;
using System.Text;

namespace Siit.Linux.Bpf;

/// <summary>
/// Tells the kernel of a program's functions, in the BPF Type Format of linux/btf.h. Every function after the first is declared
/// global, taking three numbers and returning one, so that the verifier checks it once and apart from its callers.
/// </summary>
internal sealed unsafe class BpfFunctions : IDisposable
{
    private const uint MagicAndVersion = 0x0001EB9F, HeaderSize = 24;
    private const uint IntegerKind = 1 << 24, FunctionKind = 12 << 24, SignatureKind = 13 << 24, Global = 1;

    // Types are numbered from 1, in their order. The functions follow these.
    private const uint Number = 1, FirstSignature = 2, LaterSignature = 3;

    public BpfFunctions(IReadOnlyList<(string Name, int Start)> functions)
    {
        List<byte> names = [0];
        var word = Add(names, "u64");
        List<uint> types =
        [
            word, IntegerKind, sizeof(ulong), 64,
            0, SignatureKind, Number,
            0, SignatureKind | 3, Number, word, Number, word, Number, word, Number,
        ];
        foreach (var (name, start) in functions)
        {
            var isFirst = start == 0;
            types.AddRange([Add(names, name), isFirst ? FunctionKind : FunctionKind | Global, isFirst ? FirstSignature : LaterSignature]);
        }

        var size = (uint)types.Count * sizeof(uint);
        uint[] words = [MagicAndVersion, HeaderSize, 0, size, size, (uint)names.Count, .. types];
        byte[] bytes = [.. MemoryMarshal.AsBytes(words.AsSpan()), .. names];
        fixed (byte* first = bytes)
            Descriptor = new(BpfCall.Make(BpfCommand.LoadTypes, new Loading((ulong)first, 0, bytes.Length, 0), "load eBPF types"));
        Entries = [.. functions.Select((function, index) => new Entry(function.Start, (int)LaterSignature + 1 + index))];
    }

    public FileDescriptor Descriptor { get; }

    public Entry[] Entries { get; }

    public void Dispose() => Descriptor.Dispose();

    private static uint Add(List<byte> names, string name)
    {
        var offset = names.Count;
        names.AddRange(Encoding.ASCII.GetBytes(name + '\0'));
        return (uint)offset;
    }

    /// <summary>struct bpf_func_info.</summary>
    public readonly record struct Entry(int Start, int Type);

    private readonly record struct Loading(ulong Types, ulong Log, int Size, int LogSize);
}
