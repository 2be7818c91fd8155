using System.Net.Sockets;
using System.Runtime.ExceptionServices;
using Tmds.Linux;

namespace Siit.Linux;

/// <summary>A network namespace held by a descriptor. It lives while a descriptor, socket or process refers to it.</summary>
public sealed class NetworkNamespace : IDisposable
{
    private const string OwnPath = "/proc/thread-self/ns/net";

    // The first socket starts the runtime's polling thread, which starts pool threads. They must all be born outside.
    static NetworkNamespace() => new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified).Dispose();

    private NetworkNamespace(FileDescriptor descriptor) => Descriptor = descriptor;

    public FileDescriptor Descriptor { get; }

    /// <summary>A path by which other processes can enter it, for as long as this object lives.</summary>
    public string Path => $"/proc/{Environment.ProcessId}/fd/{Descriptor.Number}";

    /// <summary>Makes a namespace with no name, so that not even a crash leaves it behind. Needs CAP_SYS_ADMIN.</summary>
    public static NetworkNamespace Create() => OnThreadOfItsOwn(() =>
    {
        LinuxException.Check(LibC.unshare(LibC.CLONE_NEWNET), "create a network namespace");
        return Open(OwnPath);
    });

    /// <summary>Opens /run/netns/NAME or /proc/PID/ns/net.</summary>
    public static NetworkNamespace Open(string path) =>
        new(FileDescriptor.Open(path, LibC.O_RDONLY, $"open network namespace {path}"));

    /// <summary>
    /// Runs a function inside and waits for it. Sockets, TUN devices, threads and processes that it makes stay inside.
    /// It must not await or start tasks: their code would run outside, and a pool thread born here would stay inside.
    /// </summary>
    public T Run<T>(Func<T> function) => OnThreadOfItsOwn(() =>
    {
        LinuxException.Check(LibC.setns(Descriptor.Number, LibC.CLONE_NEWNET), "enter a network namespace");
        return function();
    });

    public void Run(Action action) => Run(() =>
    {
        action();
        return 0;
    });

    public void Dispose() => Descriptor.Dispose();

    // The thread exits afterwards, so no other code can find itself in the wrong namespace.
    private static T OnThreadOfItsOwn<T>(Func<T> function)
    {
        T result = default!;
        ExceptionDispatchInfo? failure = null;
        var thread = new Thread(() =>
        {
            try
            {
                result = function();
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }
        });
        thread.IsBackground = true;
        thread.Start();
        thread.Join();
        failure?.Throw();
        return result;
    }
}
