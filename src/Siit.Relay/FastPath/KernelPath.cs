using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Relay.Hosting;
using Siit.Relay.Network;

namespace Siit.Relay.FastPath;

/// <summary>Keeps the program on a relay's device in step with its plan, or keeps it off. One thread at a time may use it.</summary>
internal sealed class KernelPath(RelayState state, Datapath datapath, ILogger log) : IDisposable
{
    private string? _refusal;

    /// <summary>The device has the program of the current plan, and will outlive this process.</summary>
    public bool IsRunning { get; private set; }

    /// <summary>For a relay that is starting.</summary>
    /// <exception cref="LinuxException">The kernel refuses, and the TUN path alone will not do.</exception>
    public void Start(RelayDevice device) => Update(device, insist: datapath == Datapath.Kernel);

    /// <summary>For a new plan or device. If the kernel refuses, the workers carry everything until the next try.</summary>
    public void Update(RelayDevice device) => Update(device, insist: false);

    public void Dispose() => state.Port.Counters.Kernel?.Dispose();

    private void Update(RelayDevice device, bool insist)
    {
        var wasRunning = IsRunning;
        IsRunning = datapath != Datapath.Tun && state.Plan.FastPath is { } rules && TryAttach(device, rules, insist);

        // A program that could not be replaced would translate by an old table.
        if (!IsRunning && (wasRunning || device.WasAdopted))
            device.Filter.Detach();
        device.SetPersistent(IsRunning || state.Plan.KeepsDevice);
        if (IsRunning && !wasRunning)
            log.LogInformation("The kernel fast path of {Relay} is on", state.Plan.Name);
    }

    private bool TryAttach(RelayDevice device, FastPathRules rules, bool insist)
    {
        try
        {
            var counters = state.Port.Counters;
            using var program = KernelTable.Load(rules, state.Series, counters.Kernel ??= new(counters.SeriesLimit + 1));
            device.Filter.Attach(program, KernelTable.ProgramName);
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
