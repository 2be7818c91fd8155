using System.Runtime.InteropServices;
using System.Text;
using Tmds.Linux;

namespace Siit.Linux;

/// <summary>A file system that is not this process's own, such as a node's as its container sees it in /proc/1/root.</summary>
public static unsafe class OtherRoot
{
    /// <summary>Replaces this process with a program in that file system, and on its libraries. Needs CAP_SYS_CHROOT.</summary>
    /// <param name="program">As a process in that root names it.</param>
    /// <param name="variable">The program's whole environment, as NAME=VALUE.</param>
    /// <returns>Only if the kernel refuses to start the program: the errno.</returns>
    /// <exception cref="LinuxException">The root cannot be entered.</exception>
    public static int Execute(string root, string program, string variable)
    {
        Directory.SetCurrentDirectory("/");
        fixed (byte* rootText = Terminated(root), programText = Terminated(program), variableText = Terminated(variable))
        fixed (byte* ownRoot = Terminated("."))
        {
            var arguments = stackalloc byte*[] { programText, null };
            var environment = stackalloc byte*[] { variableText, null };
            LinuxException.Check(LibC.chroot(rootText), $"enter {root}");
            _ = LibC.execve(programText, arguments, environment);
            var errno = Marshal.GetLastPInvokeError();

            // .NET loads its assemblies as it needs them, so it cannot go on in the other root.
            LinuxException.Check(LibC.chroot(ownRoot), $"leave {root}");
            return errno;
        }
    }

    private static byte[] Terminated(string text) => Encoding.UTF8.GetBytes(text + '\0');
}
