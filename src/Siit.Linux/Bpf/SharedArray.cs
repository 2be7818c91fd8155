using System.Buffers;
using System.Text;
using Tmds.Linux;

namespace Siit.Linux.Bpf;

/// <summary>An eBPF array that is also memory of this process: each side sees the other's writes at once, with no system call.</summary>
internal sealed unsafe class SharedArray : MemoryManager<ulong>
{
    // From linux/bpf.h.
    private const uint Mappable = 1 << 10;

    private readonly int _length;
    private ulong* _words;

    private SharedArray(BpfMap map, int length)
    {
        Map = map;
        _length = length;
        _words = (ulong*)LibC.mmap(null, Size, LibC.PROT_READ | LibC.PROT_WRITE, LibC.MAP_SHARED, map.Descriptor.Number, 0);
        if (_words != LibC.MAP_FAILED)
            return;

        var errno = -FileDescriptor.CountOrErrno(-1);
        map.Dispose();
        throw new LinuxException(errno, $"share the memory of eBPF map {map.Name}");
    }

    public BpfMap Map { get; }

    private int Size => _length * sizeof(ulong);

    /// <summary>Makes an array of zeroed values.</summary>
    public static SharedArray Create(string name, int wordsInValue, int count) =>
        new(new(name, BpfMap.ArrayType, sizeof(int), wordsInValue * sizeof(ulong), count, Mappable), wordsInValue * count);

    /// <summary>Makes one zeroed value, which a program reads and writes as a variable, with no lookup.</summary>
    public static SharedArray CreateVariable(string name, int words) =>
        new(new(name, BpfMap.ArrayType, sizeof(int), words * sizeof(ulong), 1, Mappable) { IsVariable = true }, words);

    /// <summary>Opens the array that is pinned at the path. Null if there is none, or if its shape is another.</summary>
    public static SharedArray? TryOpen(string path, string name, int wordsInValue, int count)
    {
        var number = CallWithPath(BpfCommand.OpenPinned, path, descriptor: 0);
        if (number < 0)
            return null;

        BpfMap map = new(name, new FileDescriptor(number));
        var shape = BpfCall.Describe<Shape>(map.Descriptor);
        if (shape == new Shape(BpfMap.ArrayType, shape.Id, sizeof(int), wordsInValue * sizeof(ulong), count, Mappable))
            return new(map, wordsInValue * count);

        map.Dispose();
        return null;
    }

    /// <summary>Gives the array a name in a bpffs, which keeps the array alive until that file is deleted.</summary>
    public void PinAt(string path)
    {
        var result = CallWithPath(BpfCommand.Pin, path, Map.Descriptor.Number);
        if (result < 0)
            throw new LinuxException(-result, $"pin {path}", result == -Errno.NotPermitted ? "That folder is not in a bpffs" : null);
    }

    /// <summary>Lets go of the array, where another thread may still hold a span of it. That thread then finds zeroed memory.</summary>
    public void Abandon()
    {
        const int Private = 2, Fixed = 0x10, Anonymous = 0x20;
        LibC.mmap(_words, Size, LibC.PROT_READ | LibC.PROT_WRITE, Private | Fixed | Anonymous, -1, 0);
        Map.Dispose();
    }

    public void Dispose() => ((IDisposable)this).Dispose();

    public override Span<ulong> GetSpan() => _words is null ? [] : new(_words, _length);

    public override MemoryHandle Pin(int elementIndex = 0) => new(_words + elementIndex);

    public override void Unpin()
    {
    }

    protected override void Dispose(bool disposing)
    {
        if (_words is not null)
            _ = LibC.munmap(_words, Size);
        _words = null;
        Map.Dispose();
    }

    private static int CallWithPath(BpfCommand command, string path, int descriptor)
    {
        fixed (byte* text = Encoding.UTF8.GetBytes(path + '\0'))
            return BpfCall.Try(command, new PinnedObject((ulong)text, descriptor, Flags: 0));
    }

    private readonly record struct PinnedObject(ulong Path, int Descriptor, uint Flags);

    /// <summary>The start of struct bpf_map_info.</summary>
    private readonly record struct Shape(uint Type, uint Id, int KeySize, int ValueSize, int Capacity, uint Flags);
}
