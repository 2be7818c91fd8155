using System.Text;

namespace Siit.Linux.Bpf;

/// <summary>
/// A loaded tc classifier or XDP program. It lives on, once disposed of, for as long as it is attached, and keeps its maps alive.
/// </summary>
public sealed unsafe class BpfProgram : IDisposable
{
    private const uint Classifier = 3, Xdp = 6, TakesSeveralBuffers = 1 << 5;
    private const int LogSize = 1 << 20, Attempts = 5;

    private readonly bool _isXdp;

    public BpfProgram(string name, BpfObject source, IReadOnlyList<BpfMap> maps) : this(name, source, maps, isXdp: false)
    {
    }

    internal BpfProgram(string name, BpfObject source, IReadOnlyList<BpfMap> maps, bool isXdp)
    {
        _isXdp = isXdp;
        var code = source.Link(maps);

        // Tools show the first function's name for the program.
        using BpfFunctions functions = new([(name, 0), .. source.Functions.Skip(1)]);
        var result = Load(name, code, functions, log: []);

        // A signal interrupts the verifier.
        for (var attempt = 1; result == -Errno.TryAgain && attempt < Attempts; attempt++)
            result = Load(name, code, functions, log: []);
        Descriptor = result >= 0 ? new(result) : throw Refusal(-result, name, Objection(name, code, functions));
    }

    internal FileDescriptor Descriptor { get; }

    /// <summary>The number by which the kernel shows the program on a link.</summary>
    internal uint Id => BpfCall.Describe<Identity>(Descriptor).Id;

    public void Dispose() => Descriptor.Dispose();

    // The verifier, too, answers "not permitted" to some programs. If it spoke at all, no capability was missing.
    private static LinuxException Refusal(int errno, string name, string? objection) => objection is not null
        ? new(errno, $"load eBPF program {name}", objection)
        : BpfCall.Refusal(errno, $"load eBPF program {name}");

    /// <summary>The verifier's log ends with its reason, and then a line of statistics.</summary>
    private string? Objection(string name, BpfObject.Instruction[] code, BpfFunctions functions)
    {
        var log = new byte[LogSize];
        if (Load(name, code, functions, log) is >= 0 and var loaded)
            new FileDescriptor(loaded).Dispose();
        return Encoding.UTF8.GetString(log, 0, Array.IndexOf(log, (byte)0)).Split('\n', StringSplitOptions.RemoveEmptyEntries)
            is [.., var reason, _]
            ? $"The verifier says: {reason}. That is a fault in the program: report it with the kernel's version"
            : null;
    }

    private int Load(string name, BpfObject.Instruction[] code, BpfFunctions functions, Span<byte> log)
    {
        // The licence matters only to helpers that are reserved for the GPL.
        byte licence = 0;
        fixed (BpfObject.Instruction* first = code)
        fixed (BpfFunctions.Entry* entries = functions.Entries)
        fixed (byte* text = log)
        {
            return BpfCall.Try(BpfCommand.LoadProgram, new Loading(
                _isXdp ? Xdp : Classifier, code.Length, (ulong)first, (ulong)&licence, log.IsEmpty ? 0 : 1, log.Length, (ulong)text, 0,
                _isXdp ? TakesSeveralBuffers : 0, BpfName.Of(name), 0, 0, functions.Descriptor.Number, sizeof(BpfFunctions.Entry),
                (ulong)entries, functions.Entries.Length));
        }
    }

    /// <summary>The start of struct bpf_prog_info.</summary>
    private readonly record struct Identity(uint Type, uint Id);

    private readonly record struct Loading(
        uint Type, int Length, ulong Code, ulong Licence, int LogLevel, int LogSize, ulong Log, uint Version, uint Flags, BpfName Name,
        int LinkIndex, uint Hook, int Types, int FunctionSize, ulong Functions, int FunctionCount, int LineSize = 0);
}
