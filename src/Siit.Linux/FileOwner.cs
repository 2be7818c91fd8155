using Tmds.Linux;

namespace Siit.Linux;

/// <summary>A file's user and group, which .NET does not show.</summary>
public static unsafe class FileOwner
{
    /// <summary>Gives a file the user and group of another. Needs CAP_CHOWN if they differ.</summary>
    public static void Copy(string from, string to)
    {
        using var source = FileDescriptor.Open(from, LibC.O_RDONLY, $"open {from}");
        using var target = FileDescriptor.Open(to, LibC.O_RDONLY | LibC.O_NOFOLLOW, $"open {to}");
        stat status;
        LinuxException.Check(LibC.fstat(source.Number, &status), $"read the owner of {from}");
        LinuxException.Check(LibC.fchown(target.Number, status.st_uid, status.st_gid), $"give {to} the owner of {from}");
    }
}
