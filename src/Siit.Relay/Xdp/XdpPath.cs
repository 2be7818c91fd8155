using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Linux.Bpf;
using Siit.Linux.Forwarding;
using Siit.Relay.Plans;

namespace Siit.Relay.Xdp;

/// <summary>
/// Runs a relay's XDP program on its links, and has a thread follow the host for it. The program works on a lease: it sends nothing once
/// its maps may be nearly a second behind the kernel. So a process that is slow, stopped or dead leaves the packets to the kernel.
/// </summary>
internal sealed class XdpPath : IDisposable
{
    // In milliseconds. Some settings, such as a link's IPv6 MTU, change with no notification.
    private const long Tick = 200, ShortestRest = 5, ReadAnywayAfter = 800, RestAfterFailure = 1000, RestWhenTooLarge = 60_000;

    // Following a stream of changes takes at most a third of a core, and reading a quiet host again a hundredth.
    private const int RestsForEachRead = 2, QuietForEachRead = 100;

    private readonly XdpDrivers _drivers = new();
    private readonly ForwardingWatch _watch;
    private readonly HostMirror _mirror;
    private readonly long _lease;
    private readonly ILogger _log;
    private readonly Lock _gate = new();
    private readonly Thread _thread;
    private XdpPlan _plan;
    private BpfProgram? _program;
    private string? _failure;
    private bool _mustRead = true, _mustWriteWays, _hasAttached;
    private long _restUntil, _readAt, _reportUseAt;
    private volatile XdpState _state = new([]);
    private volatile bool _isStopping;

    public XdpPath(string device, XdpPlan plan, Sysctl sysctl, TimeSpan lease, ILogger log)
    {
        _lease = (long)lease.TotalMilliseconds;
        _plan = plan;
        _log = log;
        _watch = new(_drivers);
        _mirror = new(device, _drivers, sysctl);
        _thread = new(Follow) { Name = "siit-xdp", IsBackground = true };
        _thread.Start();
    }

    /// <summary>The maps that a program for <see cref="Run"/> needs beside its table's.</summary>
    public IEnumerable<BpfMap> Maps => _mirror.Maps.All;

    public XdpState State => _state with { IsCurrent = Volatile.Read(ref _mirror.Maps.Shared.ValidUntil) > Now * 1_000_000 };

    // The program's clock, too, is CLOCK_MONOTONIC_COARSE.
    private static long Now => Environment.TickCount64;

    /// <summary>When this returns, the plan's addresses are spared and its links have the program.</summary>
    /// <param name="program">Null leaves the links their old program, and stops that from sending. The caller keeps it open.</param>
    public void Run(XdpPlan plan, BpfProgram? program)
    {
        lock (_gate)
        {
            var isNew = program != _program || !plan.Links.SequenceEqual(_plan.Links);
            var isUrgent = isNew || !plan.SparesLike(_plan);
            _mustRead |= isNew;
            _mustWriteWays |= isUrgent;
            _plan = plan;
            _program = program;
            if (program is null)
                ExtendLease(to: 0);
            if (isUrgent)
                Step(mayRest: false);
        }
    }

    /// <summary>Takes in every change that the kernel has told of so far.</summary>
    public void CatchUp()
    {
        lock (_gate)
            Step(mayRest: false);
    }

    /// <summary>The program stays on its links, and goes on until its lease ends.</summary>
    public void Dispose()
    {
        _isStopping = true;
        _watch.Wake();
        _thread.Join();
        _watch.Dispose();
        _mirror.Dispose();
        _drivers.Dispose();
    }

    private static IEnumerable<string> AttachedIn(XdpState state) => state.Links.Where(link => link.IsAttached).Select(link => link.Link);

    private void Follow()
    {
        for (var pause = Tick; !_isStopping;)
        {
            _watch.Wait(pause);
            lock (_gate)
            {
                Step(mayRest: true);
                pause = Math.Clamp((_mustRead || _mustWriteWays ? _restUntil : _readAt) - Now, 1, Tick);
            }
        }
    }

    private void Step(bool mayRest)
    {
        var start = Now;
        try
        {
            _mustRead |= _watch.Drain(_mirror.UsesTable, (neighbour, isGone) => _mustWriteWays |= _mirror.Hops.Hear(neighbour, isGone));
            _mustRead |= start >= _readAt;
            if ((_mustRead || _mustWriteWays) && (!mayRest || start >= _restUntil))
                Update(start);
            if (_mirror.IsTooLarge)
                ExtendLease(to: 0);
            else if (!_mustRead && _program is not null)
                ExtendLease(to: start + _lease);
            if (start >= _reportUseAt)
            {
                _reportUseAt = start + Tick;
                _mirror.Hops.ReportUse();
            }
        }
        catch (LinuxException failure)
        {
            ExtendLease(to: 0);
            _mustRead = true;
            _restUntil = Now + RestAfterFailure;
            _failure = $"XDP leaves every packet to the kernel: {failure.Message}";
            Publish();
        }
    }

    private void Update(long start)
    {
        if (_mustRead)
        {
            // The first program gets its maps and its lease before it replaces an earlier process's, and so misses no packet.
            _mirror.Read(_plan);
            if (_program is not null && !_hasAttached)
                ExtendLease(to: start + _lease);
            _hasAttached |= _program is not null;
            if (_program is not null && _mirror.Attach(_plan, _program))
                _mirror.Read(_plan);
            var quiet = Math.Max(ReadAnywayAfter, QuietForEachRead * (Now - start));
            _readAt = start + (long)Math.Min(quiet, _mirror.Lifetime.TotalMilliseconds);
        }
        else
        {
            _mirror.WriteWays(_plan);
        }

        _mustRead = _mustWriteWays = false;
        _restUntil = Now + (_mirror.IsTooLarge ? RestWhenTooLarge : Math.Max(ShortestRest, RestsForEachRead * (Now - start)));
        _failure = null;
        Publish();
    }

    private void ExtendLease(long to) => Volatile.Write(ref _mirror.Maps.Shared.ValidUntil, to * 1_000_000);

    private void Publish()
    {
        var state = _mirror.Describe();
        if (_failure is not null)
            state = state with { Warnings = [.. state.Warnings, _failure] };
        foreach (var warning in state.Warnings.Except(_state.Warnings))
            _log.LogWarning("{Warning}", warning);
        foreach (var link in AttachedIn(state).Except(AttachedIn(_state)))
            _log.LogInformation("XDP is on {Link}", link);
        _state = state;
    }
}
