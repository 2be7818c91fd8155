using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Tmds.Linux;

namespace Siit.Linux.Polling;

/// <summary>
/// Makes many reads or writes in one system call, with io_uring. None of them waits, so they happen in order and are all over when
/// <see cref="Run"/> returns. One thread at a time may use it. The numbers are those of linux/io_uring.h.
/// </summary>
public sealed unsafe partial class IoRing : IDisposable
{
    public const int Capacity = 32;

    private const int SetUpCall = 425, EnterCall = 426, WaitForCompletions = 1, NoWait = 8, RequestsAt = 0x10000000;
    private const byte Read = 22, Write = 23;

    // Before this, a TUN device refused to be asked not to wait.
    private static readonly Version OldestKernel = new(6, 5);

    private readonly FileDescriptor _descriptor;
    private readonly Parameters _layout;
    private readonly byte* _rings;
    private readonly Request* _requests;
    private int _queued;

    private IoRing(FileDescriptor descriptor, in Parameters layout)
    {
        (_descriptor, _layout) = (descriptor, layout);
        _rings = (byte*)Map(0, RingsSize);
        _requests = (Request*)Map(RequestsAt, Capacity * sizeof(Request));
    }

    private int RingsSize => _layout.Submissions.Array + Capacity * sizeof(int);

    /// <summary>Null where io_uring is missing or forbidden, as it is by the seccomp profiles of container runtimes.</summary>
    public static IoRing? TryCreate()
    {
        Parameters layout = default;
        return Environment.OSVersion.Version >= OldestKernel &&
            SystemCall(SetUpCall, Capacity, (long)&layout, 0, 0, 0, 0) is >= 0 and var made
            ? new(new((int)made), layout)
            : null;
    }

    /// <summary>The memory must be such as the collector does not move.</summary>
    public void AddRead(FileDescriptor source, Span<byte> pinned) => Add(Read, source, pinned);

    /// <inheritdoc cref="AddRead"/>
    public void AddWrite(FileDescriptor target, ReadOnlySpan<byte> pinned) => Add(Write, target, pinned);

    /// <summary>Does what was added, and gives each one's count of bytes or negative errno.</summary>
    public void Run(Span<int> results)
    {
        ref var head = ref Field(_layout.Completions.Head);
        ref var tail = ref Field(_layout.Submissions.Tail);
        var count = _queued;
        var completions = (Completion*)(_rings + _layout.Completions.Entries);
        for (var i = 0; i < count; i++)
            ((int*)(_rings + _layout.Submissions.Array))[(tail + i) & (Capacity - 1)] = i;
        Volatile.Write(ref tail, tail + count);
        _queued = 0;

        while (Volatile.Read(ref Field(_layout.Completions.Tail)) - head < count)
        {
            var unsent = tail - Volatile.Read(ref Field(_layout.Submissions.Head));
            var result = FileDescriptor.CountOrErrno(SystemCall(EnterCall, _descriptor.Number, unsent, count, WaitForCompletions, 0, 0));
            if (result is < 0 and not (-Errno.Interrupted or -Errno.TryAgain))
                throw new LinuxException(-result, "move packets with io_uring");
        }

        for (var i = 0; i < count; i++)
        {
            var completion = completions[(head + i) & (_layout.CompletionCount - 1)];
            results[(int)completion.Index] = completion.Result;
        }

        Volatile.Write(ref head, head + count);
    }

    public void Dispose()
    {
        _ = LibC.munmap(_rings, RingsSize);
        _ = LibC.munmap(_requests, Capacity * sizeof(Request));
        _descriptor.Dispose();
    }

    [LibraryImport("libc", EntryPoint = "syscall", SetLastError = true)]
    private static partial long SystemCall(long number, long first, long second, long third, long fourth, long fifth, long sixth);

    private ref int Field(int offset) => ref *(int*)(_rings + offset);

    private void Add(byte operation, FileDescriptor file, ReadOnlySpan<byte> pinned)
    {
        ArgumentOutOfRangeException.ThrowIfEqual(_queued, Capacity);
        var address = (ulong)Unsafe.AsPointer(ref MemoryMarshal.GetReference(pinned));
        _requests[_queued] = new(operation, file.Number, Position: 0, address, pinned.Length, NoWait, Index: _queued);
        _queued++;
    }

    private void* Map(long offset, int size) =>
        (nint)LibC.mmap(null, size, LibC.PROT_READ | LibC.PROT_WRITE, LibC.MAP_SHARED, _descriptor.Number, offset) is var start &&
            start != -1
            ? (void*)start
            : throw new LinuxException(Marshal.GetLastPInvokeError(), "map an io_uring");

    /// <summary>struct io_uring_params.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 120)]
    private readonly record struct Parameters(
        [field: FieldOffset(4)] int CompletionCount, [field: FieldOffset(40)] Offsets Submissions,
            [field: FieldOffset(80)] Offsets Completions);

    /// <summary>struct io_sqring_offsets, which has Array, and struct io_cqring_offsets, which has Entries.</summary>
    private readonly record struct Offsets(int Head, int Tail, int Mask, int Count, int Unused, int Entries, int Array);

    /// <summary>struct io_uring_sqe.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 64)]
    private readonly record struct Request(int Operation, int File, long Position, ulong Address, int Length, int Flags, long Index);

    /// <summary>struct io_uring_cqe.</summary>
    private readonly record struct Completion(long Index, int Result, int Flags);
}
