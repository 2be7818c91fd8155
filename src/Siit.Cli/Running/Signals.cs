using System.Runtime.InteropServices;

namespace Siit.Cli.Running;

/// <summary>
/// SIGTERM and SIGINT ask a command to stop, SIGUSR2 to make way for its successor, and SIGHUP to read its files again.
/// </summary>
internal sealed class Signals : IDisposable
{
    private const PosixSignal SIGUSR2 = (PosixSignal)12;

    private readonly CancellationTokenSource _stop;
    private readonly CancellationTokenSource _hurry;
    private readonly AutoResetEvent _hangUp = new(initialState: false);
    private readonly PosixSignalRegistration[] _registrations;

    public Signals(CancellationToken cancellation)
    {
        _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        _hurry = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        _registrations =
        [
            On(PosixSignal.SIGTERM, () => (_stop.IsCancellationRequested ? _hurry : _stop).Cancel()),
            On(PosixSignal.SIGINT, () =>
            {
                _hurry.Cancel();
                _stop.Cancel();
            }),
            On(SIGUSR2, () =>
            {
                IsRestart = true;
                _stop.Cancel();
            }),
            On(PosixSignal.SIGHUP, () => _hangUp.Set()),
        ];
    }

    public CancellationToken Stop => _stop.Token;

    /// <summary>SIGINT, or a second SIGTERM: someone is waiting, and the network's convergence comes second.</summary>
    public CancellationToken Hurry => _hurry.Token;

    /// <summary>The stop was asked for with SIGUSR2.</summary>
    public bool IsRestart { get; private set; }

    /// <summary>Waits for a signal or one of the other events, but no longer than this. True if it was SIGHUP.</summary>
    public bool WaitForHangUp(TimeSpan timeout, params WaitHandle[] others) =>
        WaitHandle.WaitAny([_stop.Token.WaitHandle, _hangUp, .. others], timeout) == 1;

    public void Dispose()
    {
        Array.ForEach(_registrations, registration => registration.Dispose());
        _hangUp.Dispose();
        _stop.Dispose();
        _hurry.Dispose();
    }

    private static PosixSignalRegistration On(PosixSignal signal, Action action) => PosixSignalRegistration.Create(signal, context =>
    {
        context.Cancel = true;
        action();
    });
}
