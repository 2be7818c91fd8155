using System.Runtime.InteropServices;
using System.Text;
using Tmds.Linux;

namespace Siit.Linux;

/// <summary>Owns a descriptor. Stop the threads that use it before disposing of it: calls take no reference.</summary>
public sealed unsafe class FileDescriptor : SafeHandle
{
    public FileDescriptor(int number) : base(-1, ownsHandle: true) => SetHandle(number);

    /// <summary>The descriptor, or -1 once closed, so that a late call fails rather than hit a reused number.</summary>
    public int Number => IsClosed ? -1 : (int)handle;

    public override bool IsInvalid => handle < 0;

    /// <summary>Returns the count of bytes read, or a negative errno.</summary>
    public int Read(Span<byte> buffer)
    {
        fixed (byte* start = buffer)
        {
            int result;
            do
                result = CountOrErrno(LibC.read(Number, start, buffer.Length));
            while (result == -Errno.Interrupted);
            return result;
        }
    }

    /// <summary>Returns the count of bytes written, or a negative errno.</summary>
    public int Write(ReadOnlySpan<byte> buffer)
    {
        fixed (byte* start = buffer)
        {
            int result;
            do
                result = CountOrErrno(LibC.write(Number, start, buffer.Length));
            while (result == -Errno.Interrupted);
            return result;
        }
    }

    /// <summary>Opens a path close-on-exec.</summary>
    internal static FileDescriptor Open(string path, int flags, string attempt)
    {
        fixed (byte* text = Encoding.UTF8.GetBytes(path + '\0'))
            return new(LinuxException.Check(LibC.open(text, flags | LibC.O_CLOEXEC), attempt));
    }

    internal static int CountOrErrno(long result) => result >= 0 ? (int)result : -Marshal.GetLastPInvokeError();

    protected override bool ReleaseHandle() => LibC.close((int)handle) == 0;
}
