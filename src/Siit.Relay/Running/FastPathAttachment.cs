using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Relay.Counting;
using Siit.Relay.FastPath;
using Siit.Relay.Plans;

namespace Siit.Relay.Running;

/// <summary>Keeps the eBPF program on a relay's device in step with the plan, or detached. For one thread at a time.</summary>
internal sealed class FastPathAttachment(RelayState state, FlowMemory flows, Datapath datapath, ILogger log) : IDisposable
{
    private KernelTable? _table;
    private string? _refusal;
    private IReadOnlyList<string> _programsAhead = [];
    private Passed _passedWhenProgramsChanged;

    /// <summary>The device has the program of the current plan.</summary>
    public bool IsAttached { get; private set; }

    /// <summary>The current plan in the kernel. Null unless <see cref="IsAttached"/>.</summary>
    public KernelTable? Table => IsAttached ? _table : null;

    /// <summary>Packets reach the program, so the device will outlive this process.</summary>
    public bool IsRunning { get; private set; }

    /// <summary>For a relay that is starting.</summary>
    /// <exception cref="LinuxException">The kernel refuses, and the TUN path alone will not do.</exception>
    public void Start(RelayDevice device) => Update(device, insist: datapath is Datapath.Kernel or Datapath.Xdp);

    /// <summary>For a new plan or device. If the kernel refuses, the workers carry everything until the next try.</summary>
    public void Update(RelayDevice device) => Update(device, insist: false);

    /// <summary>Notices other software's programs on the device, of which the kernel tells nobody.</summary>
    public void Check(RelayDevice device)
    {
        var wasRunning = IsRunning;
        IsRunning = IsAttached && IsReached(device);
        device.SetPersistent(IsRunning || state.Plan.KeepsDevice);
        if (IsRunning && !wasRunning)
            log.LogInformation("The kernel fast path of {Relay} is on", state.Plan.Name);
    }

    public void Dispose()
    {
        DropTable();
        state.Shared.Counters.Kernel?.Dispose();
    }

    private void Update(RelayDevice device, bool insist)
    {
        var wasAttached = IsAttached;
        IsAttached = datapath != Datapath.Tun && state.Plan.FastPath is { } rules && TryAttach(device, rules, insist);

        // A program that could not be replaced would translate by an old table.
        if (!IsAttached && (wasAttached || device.WasAdopted))
            device.Filter.Detach();
        flows.Pin();
        Check(device);
    }

    /// <summary>
    /// A program ahead of ours may hand packets on, or end the chain as Cilium's does. Only a packet that arrives shows which. We do
    /// not move ahead of that program, since it may be a site's filter, or have NAT to undo.
    /// </summary>
    private bool IsReached(RelayDevice device)
    {
        var ahead = device.Filter.ListAhead();
        var areNew = !ahead.SequenceEqual(_programsAhead);
        _programsAhead = ahead;
        if (ahead.Count == 0)
            return true;

        var counters = state.Shared.Counters.Kernel!;
        counters.Refresh();
        if (areNew)
        {
            _passedWhenProgramsChanged = counters.PassedOnDevice;
            log.LogWarning(
                "The kernel fast path of {Relay} counts as off until a packet reaches it through {Programs}. {Cure}",
                state.Plan.Name, string.Join(", ", ahead), KernelSupport.CureForProgramsAhead);
        }

        return counters.PassedOnDevice != _passedWhenProgramsChanged;
    }

    /// <summary>An attached program goes on running.</summary>
    private void DropTable()
    {
        _table?.Dispose();
        _table = null;
    }

    private bool TryAttach(RelayDevice device, FastPathRules rules, bool insist)
    {
        try
        {
            KernelSupport.RequireVersion();
            if (_table?.TryChange(rules, state.Series, state.Promoted) != true)
            {
                DropTable();
                var counters = state.Shared.Counters;
                _table = KernelTable.Load(rules, state.Series, counters.Kernel ??= new(counters.SeriesLimit + 1), flows.InKernel);
            }

            // Even if the program is the same, since the device may be new or have lost its filter.
            device.Filter.Attach(_table.Program, KernelProgram.Name);
            _refusal = null;
            return true;
        }
        catch (LinuxException refusal) when (!insist)
        {
            if (refusal.Message != _refusal)
                log.LogWarning("{Relay} runs without the kernel fast path: {Cause}", state.Plan.Name, refusal.Message);
            _refusal = refusal.Message;
            return false;
        }
    }
}
