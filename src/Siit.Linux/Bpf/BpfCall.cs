using System.Runtime.InteropServices;
using System.Text;

namespace Siit.Linux.Bpf;

/// <summary>The commands of linux/bpf.h.</summary>
internal enum BpfCommand
{
    CreateMap = 0,
    LookUp = 1,
    LoadProgram = 5,
    Pin = 6,
    OpenPinned = 7,
    Describe = 15,
    QueryPrograms = 16,
    LoadTypes = 18,
    FreezeMap = 22,
    LookUpBatch = 24,
    UpdateBatch = 26,
    DeleteBatch = 27,
}

/// <summary>bpf(2). Each command takes its own member of union bpf_attr, and the kernel takes the rest to be zero.</summary>
internal static unsafe partial class BpfCall
{
    // The C library has no wrapper. The second number is that of arm64 and of every later architecture.
    private static readonly int Number = RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 321 : 280;

    /// <summary>Returns the command's result or a negative errno.</summary>
    public static int Try<T>(BpfCommand command, T attributes) where T : unmanaged =>
        FileDescriptor.CountOrErrno(SystemCall(Number, (int)command, &attributes, sizeof(T)));

    public static int Make<T>(BpfCommand command, T attributes, string attempt) where T : unmanaged =>
        Try(command, attributes) is var result && result >= 0 ? result : throw Refusal(-result, attempt);

    /// <summary>The start of the kernel's description of a map or program. Zeroes if the descriptor is neither.</summary>
    public static T Describe<T>(FileDescriptor descriptor) where T : unmanaged
    {
        T answer = default;
        _ = Try(BpfCommand.Describe, new Description(descriptor.Number, sizeof(T), (ulong)&answer));
        return answer;
    }

    public static LinuxException Refusal(int errno, string attempt) => new(errno, attempt, errno switch
    {
        Errno.NotPermitted => "That needs CAP_BPF and CAP_NET_ADMIN, and a seccomp profile that allows bpf(2)",
        Errno.NoSuchCall => "This kernel or sandbox has no eBPF",
        _ => null,
    });

    [LibraryImport("libc", EntryPoint = "syscall", SetLastError = true)]
    private static partial long SystemCall(long number, long command, void* attributes, long size);

    private readonly record struct Description(int Descriptor, int Size, ulong Answer);
}

/// <summary>What tools show for a map or program: up to 15 letters, digits and underscores.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct BpfName(ulong First, ulong Second)
{
    public static BpfName Of(string name)
    {
        Span<byte> bytes = stackalloc byte[16];
        Encoding.ASCII.GetBytes(name, bytes[..^1]);
        return MemoryMarshal.Read<BpfName>(bytes);
    }
}
