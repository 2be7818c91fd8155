using Siit.Api;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Hosting;

/// <summary>The names under which the controller and the agents use the API server.</summary>
internal static class OperatorClient
{
    public static ClientProfile Profile { get; } = new(
        "siit-operator",
        text => PlainText.Of(text),
        Tracing.Source,
        metrics => metrics.CreateGauge("siit_watch_connected", "1 while the watch is open.", "resource"),
        metrics => metrics.CreateCounter("siit_watch_lists_total", "Full lists read.", "resource"));
}
