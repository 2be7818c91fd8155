using System.Runtime.InteropServices;

namespace Siit.Linux;

/// <summary>The kernel refused something. Reads "Cannot ATTEMPT: ERROR TEXT. DETAIL".</summary>
public sealed class LinuxException(int errno, string attempt, string? detail = null)
    : IOException($"Cannot {attempt}: {Marshal.GetPInvokeErrorMessage(errno)}{(detail is null ? "" : $". {detail}")}")
{
    /// <summary>One of <see cref="Linux.Errno"/>; always positive.</summary>
    public int Errno { get; } = errno;

    /// <summary>What was tried, as a verb phrase: "add route 192.0.2.0/24".</summary>
    public string Attempt { get; } = attempt;

    /// <summary>The kernel's own explanation (a netlink extended acknowledgement), or the cure.</summary>
    public string? Detail { get; } = detail;

    /// <summary>Passes on the result of the system call just made, or throws its errno.</summary>
    internal static int Check(int result, string attempt) =>
        result >= 0 ? result : throw new LinuxException(Marshal.GetLastPInvokeError(), attempt);
}
