using System.Text;
using Tmds.Linux;

namespace Siit.Linux;

/// <summary>
/// Kernel settings, named by path ("net/ipv4/ip_forward") because interface names may hold dots.
/// Those under net/ belong to the network namespace of the calling thread.
/// </summary>
/// <param name="root">Where /proc/sys is mounted; a container has the writable one elsewhere.</param>
public sealed class Sysctl(string root = Sysctl.DefaultRoot)
{
    public const string DefaultRoot = "/proc/sys";

    public string Root { get; } = root;

    public string Read(string name)
    {
        var attempt = $"read {PathOf(name)}";
        using var file = FileDescriptor.Open(PathOf(name), LibC.O_RDONLY, attempt);
        Span<byte> text = stackalloc byte[4096];
        var length = file.Read(text);
        return length >= 0 ? Encoding.UTF8.GetString(text[..length]).Trim() : throw new LinuxException(-length, attempt);
    }

    /// <summary>Null if there is no such setting: its interface has gone, or its module is not loaded.</summary>
    public string? TryRead(string name)
    {
        try
        {
            return Read(name);
        }
        catch (LinuxException error) when (error.Errno == Errno.NoEntry)
        {
            return null;
        }
    }

    /// <summary>False where /proc/sys is mounted read-only, or the setting is not this process's to change.</summary>
    public bool CanWrite(string name)
    {
        try
        {
            FileDescriptor.Open(PathOf(name), LibC.O_WRONLY, $"open {PathOf(name)}").Dispose();
            return true;
        }
        catch (LinuxException)
        {
            return false;
        }
    }

    public void Write(string name, string value)
    {
        var attempt = $"set {PathOf(name)} to {value}";
        using var file = FileDescriptor.Open(PathOf(name), LibC.O_WRONLY | LibC.O_TRUNC, attempt);
        var result = file.Write(Encoding.UTF8.GetBytes(value + '\n'));
        if (result < 0)
            throw new LinuxException(-result, attempt);
    }

    /// <summary>The interfaces under net/ipv6/conf, without "all" and "default".</summary>
    public IReadOnlyList<string> IPv6Interfaces() => InterfacesUnder("net/ipv6/conf");

    /// <summary>The interfaces under net/ipv4/conf, without "all" and "default".</summary>
    public IReadOnlyList<string> IPv4Interfaces() => InterfacesUnder("net/ipv4/conf");

    private List<string> InterfacesUnder(string folder) => Directory.Exists(PathOf(folder))
        ? [.. new DirectoryInfo(PathOf(folder)).EnumerateDirectories()
            .Select(entry => entry.Name).Except(["all", "default"]).Order(StringComparer.Ordinal)]
        : [];

    private string PathOf(string name) => Path.Join(Root, name);
}
