using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Logs;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Siit.Operator.Hosting;

/// <summary>Logs on standard error and, where the standard variables name an endpoint, logs and traces by OTLP.</summary>
internal sealed class Telemetry : IDisposable
{
    private readonly ILoggerFactory _loggers;
    private readonly TracerProvider? _traces;

    public Telemetry(string service, LogLevel level)
    {
        // The variables come last, so that OTEL_SERVICE_NAME wins.
        var resource = ResourceBuilder.CreateDefault().AddService(service).AddEnvironmentVariableDetector();
        _loggers = LoggerFactory.Create(logging =>
        {
            logging.SetMinimumLevel(level).AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
            logging.AddSimpleConsole(format =>
                (format.SingleLine, format.UseUtcTimestamp, format.TimestampFormat) = (true, true, "yyyy-MM-ddTHH:mm:ss.fffZ "));
            if (IsExported("LOGS", Environment.GetEnvironmentVariable))
                logging.AddOpenTelemetry(logs => logs.SetResourceBuilder(resource).AddOtlpExporter());
        });
        Log = new PlainLogger(_loggers.CreateLogger(service));

        if (IsExported("TRACES", Environment.GetEnvironmentVariable))
        {
            _traces = Sdk.CreateTracerProviderBuilder()
                .SetResourceBuilder(resource).AddSource(Tracing.Source.Name).AddOtlpExporter().Build();
        }
    }

    public ILogger Log { get; }

    public static bool IsExported(string signal, Func<string, string?> variable) =>
        variable($"OTEL_{signal}_EXPORTER") != "none" &&
        !string.IsNullOrEmpty(variable("OTEL_EXPORTER_OTLP_ENDPOINT") + variable($"OTEL_EXPORTER_OTLP_{signal}_ENDPOINT"));

    public void Dispose()
    {
        _traces?.Dispose();
        _loggers.Dispose();
    }
}
