using Microsoft.Extensions.Logging;
using Siit.Linux.Netlink;
using Siit.Relay.Network;
using Siit.Relay.Workers;

namespace Siit.Relay.Hosting;

/// <summary>A relay's state on a device of its own, which is made again if someone deletes it.</summary>
internal sealed class RunningRelay : IDisposable
{
    private readonly Func<RelayDevice> _createDevice;
    private readonly ILogger _log;
    private RelayDevice _device;
    private long _queueDropsOfLostDevices;

    public RunningRelay(RelayPlan plan, RelayOptions options, WorkerPool workers, RouteNetlink netlink, ILogger log)
    {
        State = new(plan, workers.Size, options.MappingSeriesLimit, log);
        var (name, alias) = (plan.DeviceName, $"siit {plan.Role} relay");
        _createDevice = () => new(name, alias, State.Port, workers, netlink);
        _device = _createDevice();
        _log = log;
    }

    public RelayState State { get; }

    public int LinkIndex => _device.Index;

    public void RepairDevice()
    {
        if (_device.TryRevive())
            return;

        _log.LogWarning("Device {Device} was deleted: making it again", State.Plan.DeviceName);
        var lost = _device;
        _device = _createDevice();
        _queueDropsOfLostDevices += lost.QueueDrops;
        lost.Dispose();
    }

    public RelaySnapshot Snapshot()
    {
        _device.Refresh();
        return State.Snapshot(_queueDropsOfLostDevices + _device.QueueDrops);
    }

    public void Dispose() => _device.Dispose();
}
