using System.Runtime.InteropServices;

namespace Siit.Linux.Bpf;

/// <summary>An eBPF map. It lives on, once disposed of, for as long as a program uses it.</summary>
public sealed unsafe class BpfMap : IDisposable
{
    // From linux/bpf.h.
    internal const uint ArrayType = 2;
    private const uint PerCpuArrayType = 6, TrieType = 11;
    private const uint NoPreallocation = 1, ReadOnlyForPrograms = 1 << 7;

    // The kernel keeps a value for each CPU that could ever come online: "0-3", or "0,2-5".
    private static readonly Lazy<int> PossibleCpus = new(() => File.ReadAllText("/sys/devices/system/cpu/possible").Split(',')
        .Select(range => range.Split('-').Select(int.Parse).ToList()).Sum(ends => ends[^1] - ends[0] + 1));

    internal BpfMap(string name, uint type, int keySize, int valueSize, int capacity, uint flags = 0)
    {
        Name = name;
        Creation creation = new(type, keySize, valueSize, Math.Max(capacity, 1), flags, 0, 0, BpfName.Of(name));
        Descriptor = new(BpfCall.Make(BpfCommand.CreateMap, creation, $"create eBPF map {name}"));
    }

    internal BpfMap(string name, FileDescriptor descriptor)
    {
        Name = name;
        Descriptor = descriptor;
    }

    /// <summary>The symbol by which a program refers to it.</summary>
    public string Name { get; }

    internal FileDescriptor Descriptor { get; }

    /// <summary>A program refers to its one value, rather than to the map.</summary>
    internal bool IsVariable { get; init; }

    /// <summary>One value that can never change. The verifier knows it, and drops the code that it rules out.</summary>
    public static BpfMap Constant<T>(string name, T value) where T : unmanaged
    {
        BpfMap map = new(name, ArrayType, sizeof(int), sizeof(T), 1, ReadOnlyForPrograms) { IsVariable = true };
        map.Fill([0], [value]);
        BpfCall.Make(BpfCommand.FreezeMap, map.Descriptor.Number, $"freeze eBPF map {name}");
        return map;
    }

    public static BpfMap Array<T>(string name, ReadOnlySpan<T> values) where T : unmanaged =>
        new BpfMap(name, ArrayType, sizeof(int), sizeof(T), values.Length).Fill<int, T>([.. Enumerable.Range(0, values.Length)], values);

    /// <summary>Finds the longest match. A key is a prefix length of 32 bits, then the prefix in network order.</summary>
    public static BpfMap Trie<TKey, TValue>(string name, ReadOnlySpan<TKey> keys, ReadOnlySpan<TValue> values)
        where TKey : unmanaged where TValue : unmanaged =>
        EmptyTrie<TKey, TValue>(name, keys.Length).Fill(keys, values);

    /// <summary>Zeroed values, of which each CPU has its own. Their size must be a multiple of 8.</summary>
    public static BpfMap PerCpuArray<T>(string name, int length) where T : unmanaged =>
        new(name, PerCpuArrayType, sizeof(int), sizeof(T), length);

    /// <summary>Reads the first entries of a <see cref="PerCpuArray"/>, each as the sum over all CPUs.</summary>
    public void ReadSums<T>(Span<T> sums, Func<T, T, T> add) where T : unmanaged
    {
        // In pieces, so that a large map on a large machine needs no large buffer.
        var cpus = PossibleCpus.Value;
        var piece = Math.Max(1, 2048 / cpus);
        var (keys, values) = (new int[piece], new T[piece * cpus]);
        fixed (int* firstKey = keys)
        fixed (T* firstValue = values)
        {
            for (var start = 0; start < sums.Length; start += piece)
            {
                var (count, previous, last) = (Math.Min(piece, sums.Length - start), start - 1, 0);
                Batch batch = new(
                    start == 0 ? 0 : (ulong)&previous, (ulong)&last, (ulong)firstKey, (ulong)firstValue, count, Descriptor.Number);
                BpfCall.Make(BpfCommand.LookUpBatch, batch, $"read eBPF map {Name}");
                sums.Slice(start, count).Clear();
                for (var i = 0; i < count * cpus; i++)
                    sums[start + i / cpus] = add(sums[start + i / cpus], values[i]);
            }
        }
    }

    public void Dispose() => Descriptor.Dispose();

    internal static BpfMap EmptyTrie<TKey, TValue>(string name, int capacity) where TKey : unmanaged where TValue : unmanaged =>
        new(name, TrieType, sizeof(TKey), sizeof(TValue), capacity, NoPreallocation);

    /// <summary>Reads one value of an array.</summary>
    internal T Read<T>(int index) where T : unmanaged
    {
        T value = default;
        BpfCall.Make(BpfCommand.LookUp, new Element(Descriptor.Number, 0, (ulong)&index, (ulong)&value), $"read eBPF map {Name}");
        return value;
    }

    /// <summary>Adds or replaces entries, one by one.</summary>
    internal void Write<TKey, TValue>(ReadOnlySpan<TKey> keys, ReadOnlySpan<TValue> values) where TKey : unmanaged where TValue : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, keys.Length);
        fixed (TKey* firstKey = keys)
        fixed (TValue* firstValue = values)
        {
            Batch batch = new(0, 0, (ulong)firstKey, (ulong)firstValue, keys.Length, Descriptor.Number);
            BpfCall.Make(BpfCommand.UpdateBatch, batch, $"fill eBPF map {Name}");
        }
    }

    internal void Delete<TKey>(ReadOnlySpan<TKey> keys) where TKey : unmanaged
    {
        fixed (TKey* firstKey = keys)
        {
            Batch batch = new(0, 0, (ulong)firstKey, 0, keys.Length, Descriptor.Number);
            BpfCall.Make(BpfCommand.DeleteBatch, batch, $"delete from eBPF map {Name}");
        }
    }

    private BpfMap Fill<TKey, TValue>(ReadOnlySpan<TKey> keys, ReadOnlySpan<TValue> values)
        where TKey : unmanaged where TValue : unmanaged
    {
        try
        {
            Write(keys, values);
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    private readonly record struct Creation(
        uint Type, int KeySize, int ValueSize, int Capacity, uint Flags, int InnerMap, int NumaNode, BpfName Name);

    private readonly record struct Element(int Map, int Padding, ulong Key, ulong Value);

    private readonly record struct Batch(ulong After, ulong Last, ulong Keys, ulong Values, int Count, int Map);
}
