using Microsoft.Extensions.Logging;
using Siit.Api;

namespace Siit.Operator.Hosting;

/// <summary>Keeps each message to one line of visible text, whatever users wrote in the objects that it quotes.</summary>
internal sealed class PlainLogger(ILogger inner) : ILogger
{
    public IDisposable? BeginScope<TState>(TState state) where TState : notnull => inner.BeginScope(state);

    public bool IsEnabled(LogLevel logLevel) => inner.IsEnabled(logLevel);

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
        inner.Log(logLevel, eventId, state, exception, (values, error) => PlainText.Of(formatter(values, error)));
}
