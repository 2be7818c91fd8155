using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.Translation.Balancing;

namespace Siit.Relay.Running;

/// <summary>The memory of a relay's flow table: an eBPF array that is pinned for the next process, or else this process's own.</summary>
internal sealed class FlowMemory(string device, RelayOptions options, ILogger log) : IDisposable
{
    private readonly FlowPins? _pins = options.BpffsFolder is { } folder ? new(folder) : null;
    private bool _hasTriedPinning;

    /// <summary>Null until the table is opened, and for a table in this process's own memory.</summary>
    public KernelFlows? InKernel { get; private set; }

    /// <summary>The table will outlive this process.</summary>
    public bool IsPinned { get; private set; }

    /// <summary>Adopts an earlier process's table, or makes one.</summary>
    public FlowTable Open()
    {
        if (options.Datapath == Datapath.Tun)
            return new(options.FlowCapacity);

        try
        {
            InKernel = _pins is null ? null : KernelFlows.TryAdopt(_pins.PathOf(device), options.FlowCapacity);
            IsPinned = InKernel is not null;
            if (IsPinned)
                log.LogInformation("Took over the flow table of {Device} from an earlier process", device);
            InKernel ??= KernelFlows.Create(options.FlowCapacity);
            return InKernel.Table;
        }
        catch (LinuxException refusal)
        {
            // The fast path is refused too, and warns of that.
            log.LogInformation("The flow table of {Device} is in this process alone: {Cause}", device, refusal.Message);
            return new(options.FlowCapacity);
        }
    }

    /// <summary>Pins a new table in place of any older one. Call it only while the device is this process's.</summary>
    public void Pin()
    {
        if (InKernel is null || _pins is null || IsPinned || _hasTriedPinning)
            return;

        _hasTriedPinning = true;
        try
        {
            Directory.CreateDirectory(_pins.Folder);
            _pins.Remove(device);
            InKernel.PinAt(_pins.PathOf(device));
            IsPinned = true;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            log.LogWarning(
                "The flow table of {Device} will not outlive a restart, which can then move connections to other backends: {Cause}. " +
                "Mount a bpffs on the host with `mount -t bpf bpf /sys/fs/bpf`, or name a writable folder of one with --bpffs-folder",
                device, failure.Message.TrimEnd('.'));
        }
    }

    /// <summary>For a final stop. It also removes a table that an earlier process left and this one never needed.</summary>
    public void Unpin() => _pins?.TryRemove(device, log);

    public void Dispose() => InKernel?.Dispose();
}
