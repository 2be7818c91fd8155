using System.Runtime.InteropServices;
using System.Text;
using Tmds.Linux;

namespace Siit.Linux.Tun;

/// <summary>
/// A multi-queue TUN device in the calling thread's network namespace. Unless it is made persistent, it goes when its last queue
/// is closed.
/// </summary>
public sealed unsafe class TunDevice : IDisposable
{
    public const string ClonePath = "/dev/net/tun";
    public const int LongestName = 15;

    // From linux/if_tun.h.
    private const int SetInterface = 0x400454ca;
    private const int SetPersist = 0x400454cb;
    private const int SetOffload = 0x400454d0;
    private const ushort Mode = 0x0001 /* IFF_TUN */ | 0x0100 /* MULTI_QUEUE */ | 0x1000 /* NO_PI */ | 0x4000 /* VNET_HDR */;
    private const ushort Exclusive = 0x8000;
    private const int InterfaceRequestSize = 40;

    // Each depends on some before it.
    private static readonly TunOffloads[] ProbeOrder =
        [TunOffloads.Checksum, TunOffloads.TcpIPv4, TunOffloads.TcpIPv6, TunOffloads.TcpEcn, TunOffloads.Udp];

    private readonly List<TunQueue> queues = [];

    private TunDevice(string name) => Name = name;

    /// <summary>The name that the kernel gave it, which differs from the one asked for if that held "%d".</summary>
    public string Name { get; private set; }

    public IReadOnlyList<TunQueue> Queues => queues;

    /// <summary>Those of the wanted offloads that this kernel has.</summary>
    public TunOffloads Offloads { get; private set; }

    /// <summary>Creates the device, down and with non-blocking queues. Fails if the name is taken.</summary>
    public static TunDevice Create(string name, int queueCount = 1, TunOffloads offloads = TunOffloads.All) =>
        // Without IFF_TUN_EXCL we would join another process's device and take a share of its packets.
        Open(name, queueCount, offloads, Mode | Exclusive);

    /// <summary>Opens queues on a persistent device that is already there.</summary>
    public static TunDevice Join(string name, int queueCount = 1, TunOffloads offloads = TunOffloads.All) =>
        Open(name, queueCount, offloads, Mode);

    /// <summary>Whether the device, with its routes and filters, stays when its last queue is closed.</summary>
    public void SetPersistent(bool persistent)
    {
        // EBADFD comes from a device that has been deleted.
        if (LibC.ioctl(queues[0].Descriptor.Number, SetPersist, (void*)(persistent ? 1 : 0)) < 0 &&
            Marshal.GetLastPInvokeError() is var errno and not Errno.BadDescriptorState)
        {
            throw new LinuxException(errno, $"change whether TUN device {Name} is persistent");
        }
    }

    public void Dispose() => queues.ForEach(queue => queue.Descriptor.Dispose());

    private static TunDevice Open(string name, int queueCount, TunOffloads offloads, ushort firstMode)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(queueCount, 1);
        if (Encoding.UTF8.GetByteCount(name) is 0 or > LongestName)
            throw new LinuxException(Errno.Invalid, $"create TUN device {name}", $"A name has 1 to {LongestName} bytes");

        var device = new TunDevice(name);
        try
        {
            device.AddQueue(firstMode);
            while (device.queues.Count < queueCount)
                device.AddQueue(Mode);
            device.Probe(offloads);
            return device;
        }
        catch
        {
            device.Dispose();
            throw;
        }
    }

    private void AddQueue(ushort flags)
    {
        var descriptor = OpenClone();
        queues.Add(new TunQueue(descriptor));

        Span<byte> request = stackalloc byte[InterfaceRequestSize];
        Encoding.UTF8.GetBytes(Name, request);
        MemoryMarshal.Write(request[(LongestName + 1)..], in flags);
        fixed (byte* start = request)
        {
            if (LibC.ioctl(descriptor.Number, SetInterface, start) < 0)
                throw TunErrors.OnAttach(Marshal.GetLastPInvokeError(), Name);
        }
        Name = Encoding.UTF8.GetString(request[..request.IndexOf((byte)0)]);
    }

    private static FileDescriptor OpenClone()
    {
        try
        {
            return FileDescriptor.Open(ClonePath, LibC.O_RDWR | LibC.O_NONBLOCK, $"open {ClonePath}");
        }
        catch (LinuxException error)
        {
            throw TunErrors.OnOpen(error.Errno);
        }
    }

    // The kernel refuses a whole set for one bit it does not know, and then keeps the last set it accepted.
    private void Probe(TunOffloads wanted)
    {
        foreach (var offload in ProbeOrder.Where(offload => wanted.HasFlag(offload)))
        {
            if (LibC.ioctl(queues[0].Descriptor.Number, SetOffload, (void*)(nint)(Offloads | offload)) == 0)
                Offloads |= offload;
        }
    }
}
