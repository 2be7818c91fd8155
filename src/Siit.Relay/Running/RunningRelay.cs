using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Counting;
using Siit.Relay.Hosting;
using Siit.Relay.Plans;
using Siit.Relay.Workers;

namespace Siit.Relay.Running;

/// <summary>A relay's state on a device of its own, which is made again if someone deletes it.</summary>
internal sealed class RunningRelay : IDisposable
{
    private readonly Func<RelayDevice> _createDevice;
    private readonly FastPathAttachment _fastPath;
    private readonly XdpAttachment _xdp;
    private readonly FlowMemory _flows;
    private readonly ILogger _log;
    private RelayDevice _device;
    private DeviceDrops _dropsOfLostDevices;
    private bool _leavesDevice, _leavesFlows, _isRestart;

    public RunningRelay(RelayPlan plan, RelayOptions options, WorkerPool workers, RouteNetlink netlink, ILogger log)
    {
        _flows = new(plan.DeviceName, options, log);
        State = new(plan, workers.Size, options.MappingSeriesLimit, _flows.Open, log);
        _fastPath = new(State, _flows, options.Datapath, log);
        _xdp = new(State, options, netlink, log);
        _createDevice = () => new(State.Plan, State.Shared, workers, netlink);
        _log = log;
        try
        {
            _device = _createDevice();
        }
        catch
        {
            _flows.Dispose();
            throw;
        }

        try
        {
            _fastPath.Start(_device);
            _xdp.Start(_fastPath.Table);
            _device.CountDropsFromNow();
        }
        catch
        {
            // An adopted device goes on as it was.
            _leavesDevice = _isRestart = WasAdopted;
            _leavesFlows = true;
            Dispose();
            throw;
        }

        if (WasAdopted)
            log.LogInformation("Took over {Device} from an earlier process", plan.DeviceName);
    }

    public RelayState State { get; }

    public int LinkIndex => _device.Index;

    /// <inheritdoc cref="RelayDevice.WasAdopted"/>
    public bool WasAdopted => _device.WasAdopted;

    /// <inheritdoc cref="XdpAttachment.State"/>
    public XdpState? Xdp => _xdp.State;

    /// <inheritdoc cref="XdpAttachment.CatchUp"/>
    public void CatchUp() => _xdp.CatchUp();

    public void Swap(RelayPlan plan)
    {
        if (plan == State.Plan)
            return;

        _xdp.Prepare(plan);
        State.Swap(plan);
        try
        {
            _device.Follow(plan);
        }
        catch (LinuxException)
        {
            // The device was deleted or taken down just now. Its repair tries again, and reports a failure.
        }

        UpdateKernel();
    }

    public void RepairDevice()
    {
        if (_device.TryRevive())
        {
            _device.Follow(State.Plan);
            if (_fastPath.IsAttached && !_device.Filter.IsAttached)
                UpdateKernel();
            else
                _fastPath.Check(_device);
            return;
        }

        _log.LogWarning("Device {Device} was deleted: making it again", State.Plan.DeviceName);
        var lost = _device;
        _device = _createDevice();
        _dropsOfLostDevices += lost.Drops;
        lost.Dispose();
        UpdateKernel();
        _device.CountDropsFromNow();
    }

    public RelaySnapshot Snapshot()
    {
        _device.Refresh();
        return State.Snapshot(_dropsOfLostDevices + _device.Drops) with
        {
            HasFastPath = _fastPath.IsRunning && _device.Filter.IsAttached,
            HasPinnedFlows = _flows.IsPinned,
            Xdp = Xdp,
        };
    }

    /// <summary>
    /// Spares the flow table and XDP from <see cref="Dispose"/>, and the device too if it has a fast path to forward with or its plan
    /// keeps it.
    /// </summary>
    public bool TryLeaveForwarding()
    {
        _leavesFlows = _isRestart = true;
        return _leavesDevice = _fastPath.IsRunning || State.Plan.KeepsDevice;
    }

    public void Dispose()
    {
        if (!_isRestart)
            _xdp.Stop();
        _xdp.Dispose();
        if (!_leavesDevice)
            _device.SetPersistent(false);

        // While the device is still ours, so that the pin cannot be a successor's.
        if (!_leavesFlows)
            _flows.Unpin();
        _device.Dispose();
        _fastPath.Dispose();
        _flows.Dispose();
    }

    private void UpdateKernel()
    {
        _fastPath.Update(_device);
        _xdp.Update(_fastPath.Table);
    }
}
