using System.Net.Sockets;

namespace Siit.Relay.Status;

/// <summary>
/// Where relays answer <c>siit status</c>: one socket file for each process, named after its network namespace. Unlike an
/// abstract socket, a file is out of reach of other pods on the node's network.
/// </summary>
public static class StatusSockets
{
    public const string FolderVariable = "SIIT_RUNTIME_DIR";

    private const string Stem = "status-";
    private const string Extension = ".sock";

    public static string Folder => Environment.GetEnvironmentVariable(FolderVariable) is { Length: > 0 } set ? set : "/run/siit";

    /// <summary>The link reads "net:[4026531840]".</summary>
    private static string OwnStem => $"{Stem}{new FileInfo("/proc/self/ns/net").LinkTarget?[5..^1]}-";

    /// <summary>The status sockets of every network namespace, with any that killed processes left.</summary>
    public static string[] All() =>
        Directory.Exists(Folder) ? [.. Directory.GetFiles(Folder, $"{Stem}*{Extension}").Order(StringComparer.Ordinal)] : [];

    public static bool IsOfThisNamespace(string path) => Path.GetFileName(path).StartsWith(OwnStem, StringComparison.Ordinal);

    /// <summary>Null if its process has gone.</summary>
    /// <exception cref="IOException">The socket is another user's, or its process takes no more connections.</exception>
    public static Socket? TryConnect(string path)
    {
        // Without blocking, since a process that is frozen would let the connection wait for ever.
        Socket socket = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified) { Blocking = false };
        try
        {
            socket.Connect(EndPointOf(path));
            socket.Blocking = true;
            return socket;
        }
        catch (SocketException failure)
        {
            socket.Dispose();
            return failure.SocketErrorCode == SocketError.ConnectionRefused || !Path.Exists(path) ? null
                : failure.SocketErrorCode == SocketError.AccessDenied
                    ? throw new IOException($"permission denied for {path}: run this as the relay's user, or as root")
                    : throw new IOException($"cannot connect to {path}: {failure.Message}");
        }
    }

    // A process id would not do: containers that share the folder each have their own process 1.
    internal static string NewPath() =>
        Path.Join(Folder, $"{OwnStem}{Random.Shared.GetHexString(8, lowercase: true)}{Extension}");

    internal static UnixDomainSocketEndPoint EndPointOf(string path)
    {
        try
        {
            return new(path);
        }
        catch (ArgumentOutOfRangeException)
        {
            throw new IOException($"{path} is too long for a socket");
        }
    }
}
