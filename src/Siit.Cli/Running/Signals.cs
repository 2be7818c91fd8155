using System.Runtime.InteropServices;

namespace Siit.Cli.Running;

/// <summary>SIGTERM and SIGINT ask a command to stop, and SIGHUP asks it to read its files again.</summary>
internal sealed class Signals : IDisposable
{
    private readonly CancellationTokenSource _stop;
    private readonly AutoResetEvent _hangUp = new(initialState: false);
    private readonly PosixSignalRegistration[] _registrations;

    public Signals(CancellationToken cancellation)
    {
        _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        _registrations =
        [
            On(PosixSignal.SIGTERM, _stop.Cancel),
            On(PosixSignal.SIGINT, _stop.Cancel),
            On(PosixSignal.SIGHUP, () => _hangUp.Set()),
        ];
    }

    public CancellationToken Stop => _stop.Token;

    /// <summary>Waits for a signal, but no longer than this. True if it was SIGHUP.</summary>
    public bool WaitForHangUp(TimeSpan timeout) => WaitHandle.WaitAny([_stop.Token.WaitHandle, _hangUp], timeout) == 1;

    public void Dispose()
    {
        Array.ForEach(_registrations, registration => registration.Dispose());
        _hangUp.Dispose();
        _stop.Dispose();
    }

    private static PosixSignalRegistration On(PosixSignal signal, Action action) => PosixSignalRegistration.Create(signal, context =>
    {
        context.Cancel = true;
        action();
    });
}
