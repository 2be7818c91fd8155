using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Siit.Linux;
using Siit.TestKit.Labs;

namespace Siit.Benchmarks.Loads;

/// <summary>What a fast path holds in the kernel, which no process's resident size shows.</summary>
internal static partial class KernelMemory
{
    private const int OpenProgram = 13, OpenMap = 14, Describe = 15, MostMaps = 64;

    /// <summary>Of the maps of the program on a device; zero if it has none.</summary>
    public static unsafe long BytesOn(Host host, string device)
    {
        if (ProgramId().Match(host.Sh($"tc filter show dev {device} egress")) is not { Success: true } filter)
            return 0;

        using FileDescriptor program = new(Bpf(OpenProgram, [long.Parse(filter.Groups[1].Value)]));
        var maps = stackalloc int[MostMaps];
        // struct bpf_prog_info, as far as nr_map_ids and map_ids.
        var info = stackalloc long[] { 0, 0, 0, 0, 0, 0, (long)MostMaps << 32, (long)maps };
        Bpf(Describe, [(long)(8 * sizeof(long)) << 32 | (uint)program.Number, (long)info]);
        return new Span<int>(maps, (int)(info[6] >> 32)).ToArray().Sum(id =>
        {
            using FileDescriptor map = new(Bpf(OpenMap, [id]));
            return long.Parse(MapSize().Match(File.ReadAllText($"/proc/self/fdinfo/{map.Number}")).Groups[1].Value);
        });
    }

    private static int Bpf(int command, ReadOnlySpan<long> attributes) =>
        SystemCall(RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 321 : 280, command, attributes, attributes.Length * 8)
            is >= 0 and var result ? (int)result : throw new LinuxException(Marshal.GetLastPInvokeError(), "inspect the fast path");

    [LibraryImport("libc", EntryPoint = "syscall", SetLastError = true)]
    private static partial long SystemCall(long number, long command, ReadOnlySpan<long> attributes, long size);

    [GeneratedRegex(@" id (\d+)")]
    private static partial Regex ProgramId();

    [GeneratedRegex(@"memlock:\s*(\d+)")]
    private static partial Regex MapSize();
}
