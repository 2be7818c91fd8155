using System.ComponentModel;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Siit.TestKit.Labs;

namespace Siit.Kernel.Tests.Tcx;

/// <summary>Another program's hook on a link's egress, attached as Cilium attaches its own: by a tcx link, at the tail.</summary>
internal static unsafe partial class TcxProgram
{
    /// <summary>Lets the packet go and ends the chain, as Cilium's programs do.</summary>
    public const int Pass = 0;

    public const int Next = -1;

    // From linux/bpf.h, and the number of bpf(2) on x64.
    private const int Bpf = 321, LoadProgram = 5, CreateLink = 28, Classifier = 3, TcxEgress = 47;
    private const ulong SetResult = 0xB7, Exit = 0x95;

    /// <summary>The program gives every packet this verdict, until the handle is closed.</summary>
    public static SafeFileHandle Attach(Host host, string link, int verdict)
    {
        var code = stackalloc ulong[] { SetResult | (ulong)(uint)verdict << 32, Exit };
        byte licence = 0;
        using var program = Call(LoadProgram, [Classifier | 2UL << 32, (ulong)code, (ulong)&licence]);
        var (descriptor, index) = ((ulong)program.DangerousGetHandle(), (ulong)host.Netlink.Links.Get(link).Index);
        return host.Namespace.Run(() => Call(CreateLink, [descriptor | index << 32, TcxEgress]));
    }

    private static SafeFileHandle Call(int command, ulong[] attributes) =>
        SystemCall(Bpf, command, attributes, attributes.Length * sizeof(ulong)) is >= 0 and var descriptor
            ? new((nint)descriptor, ownsHandle: true)
            : throw new Win32Exception();

    [LibraryImport("libc", EntryPoint = "syscall", SetLastError = true)]
    private static partial long SystemCall(long number, long command, [In] ulong[] attributes, long size);
}
