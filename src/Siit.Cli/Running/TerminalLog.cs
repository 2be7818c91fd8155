using Microsoft.Extensions.Logging;
using Siit.Api;
using Siit.Cli.CommandLine;

namespace Siit.Cli.Running;

/// <summary>One line for each event, on standard error.</summary>
internal sealed class TerminalLog(Terminal terminal) : ILogger
{
    public IDisposable? BeginScope<TState>(TState state) where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        if (!IsEnabled(logLevel))
            return;

        var level = logLevel switch { LogLevel.Information => "info", LogLevel.Warning => "warn", _ => "error" };
        terminal.Error.WriteLine($"{DateTime.UtcNow:yyyy-MM-ddTHH:mm:ss.fffZ} {level,-5} {PlainText.Of(formatter(state, exception))}");
    }
}
