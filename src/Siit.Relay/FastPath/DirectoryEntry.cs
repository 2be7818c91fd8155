using System.Numerics;
using System.Runtime.InteropServices;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;

namespace Siit.Relay.FastPath;

/// <summary>One key's records, as directory.h and steering.h lay them out.</summary>
internal readonly record struct DirectoryEntry(ulong[] Words)
{
    public const int WordsInRecord = 8;

    private const int KeyAt = 5, SaltsInRecord = 8;

    public KernelKey Key => KeyIn(Words);

    /// <summary>How many records it takes up in the directory.</summary>
    public int BlockLength => (int)BitOperations.RoundUpToPowerOf2((uint)Words.Length / WordsInRecord);

    public static KernelKey KeyIn(ReadOnlySpan<ulong> record) => MemoryMarshal.Read<KernelKey>(MemoryMarshal.AsBytes(record[KeyAt..]));

    public static DirectoryEntry Of<T>(KernelKey key, T value) where T : unmanaged
    {
        var words = new ulong[WordsInRecord];
        Write(words, key, value);
        return new(words);
    }

    /// <summary>The entries of a balanced mapping's backends and ports.</summary>
    public static IEnumerable<DirectoryEntry> Of(BalancedMapping mapping, int series, int ranges)
    {
        foreach (var port in mapping.Ports)
        {
            foreach (var backend in port.Backends)
            {
                KernelBackend value = new(series, mapping.IPv4.Bits, port.Port, (int)backend.State);
                yield return Of(KernelKey.Of(backend, port.Protocol), value);
            }

            yield return Of(mapping, port, series, ranges);
        }
    }

    public static IEnumerable<KernelKey> KeysOf(BalancedMapping mapping) => mapping.Ports.SelectMany(port =>
        port.Backends.Select(backend => KernelKey.Of(backend, port.Protocol)).Append(KernelKey.Of(mapping.IPv4, port)));

    /// <summary>The entry of a mapping that has a predecessor.</summary>
    public static DirectoryEntry OfHandOver(Mapping mapping) => Of(
        KernelKey.OfHandOver(mapping.IPv4.Address),
        new KernelHandOver(KernelIPv6.Of(mapping.IPv6.Address.Bits), KernelIPv6.Of(mapping.Predecessor!.Value.Bits)));

    private static DirectoryEntry Of(BalancedMapping mapping, BalancedPort port, int series, int ranges)
    {
        var candidates = port.Candidates;
        var saltRecords = (candidates.Count + SaltsInRecord - 1) / SaltsInRecord;
        var count = saltRecords * SaltsInRecord;
        var words = new ulong[(1 + saltRecords + count) * WordsInRecord];
        Write(words, KernelKey.Of(mapping.IPv4, port), new KernelPort(series, ranges, mapping.HasClientAffinity ? 1 : 0, saltRecords));
        for (var index = 0; index < count; index++)
        {
            // A repeat of the last candidate wins only where that candidate would have.
            var candidate = candidates[Math.Min(index, candidates.Count - 1)];
            words[WordsInRecord + index] = Rendezvous.SaltOf(candidate.Address);
            Write(words.AsSpan((1 + saltRecords + index) * WordsInRecord), KernelKey.Of(candidate, port.Protocol), value: 0);
        }

        return new(words);
    }

    private static void Write<T>(Span<ulong> record, KernelKey key, T value) where T : unmanaged
    {
        MemoryMarshal.Write(MemoryMarshal.AsBytes(record[..KeyAt]), value);
        MemoryMarshal.Write(MemoryMarshal.AsBytes(record[KeyAt..]), key);
    }
}
