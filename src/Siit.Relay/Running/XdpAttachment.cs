using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Linux.Bpf;
using Siit.Linux.Netlink;
using Siit.Relay.FastPath;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Relay.Xdp;

namespace Siit.Relay.Running;

/// <summary>Keeps a relay's XDP program in step with its plan and with the fast path's table. For one thread at a time.</summary>
internal sealed class XdpAttachment(RelayState state, RelayOptions options, RouteNetlink netlink, ILogger log) : IDisposable
{
    private XdpPath? _path;
    private KernelTable? _table;
    private BpfProgram? _program;
    private XdpPlan? _between;
    private string? _refusal;

    /// <summary>Null for a relay that names no link.</summary>
    public XdpState? State
    {
        get
        {
            if (state.Plan.Xdp is not { } plan)
                return null;
            var running = _path?.State ?? new([.. plan.Links.Select(link => new XdpLinkState(link, IsAttached: false, _refusal))]);
            return _refusal is null ? running : running with { Warnings = [_refusal, .. running.Warnings] };
        }
    }

    /// <summary>For a relay that is starting.</summary>
    /// <exception cref="LinuxException">A link cannot have XDP, and the kernel fast path alone will not do.</exception>
    public void Start(KernelTable? table)
    {
        Update(table);
        if (state.Plan.Xdp is null && state.Plan.FastPath is { IsBorderRelay: true })
            Detach();
        if (options.Datapath == Datapath.Xdp && (_refusal ?? State?.Links.FirstOrDefault(link => !link.IsAttached)?.Fault) is { } fault)
            throw new LinuxException(Errno.NotSupported, $"run {state.Plan.Name} with XDP", fault);
    }

    /// <summary>
    /// Call it before the table changes, so that no packet which the next plan leaves to the kernel meets that table in XDP.
    /// </summary>
    public void Prepare(RelayPlan next)
    {
        if (_path is not null && state.Plan.Xdp is { } plan && next.Xdp is { } coming && !plan.SparesLike(coming))
            _path.Run(_between = coming.AlsoSparing(plan), _program);
        else if (next.Xdp is null)
            Stop();
    }

    /// <param name="table">Null if the relay runs without the fast path.</param>
    public void Update(KernelTable? table)
    {
        if (state.Plan.Xdp is not { } plan)
            return;

        var old = _program;
        if (table != _table || _program is null)
        {
            _table = table;
            _program = TryLoad(plan, table);
        }

        // The old table's program must be gone before its addresses stop being spared.
        if (old != _program && _between is not null)
            _path?.Run(_between, _program);
        _between = null;
        _path?.Run(plan, _program);
        if (old != _program)
            old?.Dispose();
    }

    /// <inheritdoc cref="XdpPath.CatchUp"/>
    public void CatchUp() => _path?.CatchUp();

    /// <summary>
    /// Takes the program off its links. Without this it stays there, so that a driver does not reset its link twice in a restart.
    /// </summary>
    public void Stop()
    {
        var wasRunning = _path is not null;
        Dispose();
        if (wasRunning)
            Detach();
    }

    public void Dispose()
    {
        _path?.Dispose();
        _program?.Dispose();
        _path = null;
        _program = null;
    }

    private BpfProgram? TryLoad(XdpPlan plan, KernelTable? table)
    {
        var cause = XdpSupport.KernelFault?.ToString() ?? (table is null ? "XDP needs the kernel fast path, which is off" : null);
        try
        {
            if (cause is null)
            {
                _path ??= new(state.Plan.DeviceName, plan, new(options.SysctlRoot), options.XdpLease, log);
                var program = table!.LoadXdp([state.Shared.Counters.Kernel!.XdpMap, .. _path.Maps]);
                _refusal = null;
                return program;
            }
        }
        catch (LinuxException refusal)
        {
            cause = refusal.Message;
        }

        if (cause != _refusal)
            log.LogWarning("{Relay} runs without XDP: {Cause}", state.Plan.Name, cause);
        _refusal = cause;
        return null;
    }

    private void Detach()
    {
        try
        {
            foreach (var link in new XdpSlots(netlink.Socket).DetachAll(owner => owner == state.Plan.DeviceName))
                log.LogInformation("Took XDP off {Link}", link);
        }
        catch (LinuxException failure)
        {
            log.LogWarning("An idle XDP program may be left on a link: {Cause}", failure.Message);
        }
    }
}
