using System.Diagnostics;
using Prometheus;

namespace Siit.Operator.Kubernetes;

/// <summary>Everything that this folder needs to know of the program that uses it.</summary>
/// <param name="Sanitize">Makes text that users may have written safe to show in an error or an Event.</param>
/// <param name="OpenWatches">Makes the gauge of open watches, with one label for the resource.</param>
/// <param name="FullLists">Makes the counter of full lists, with the same label.</param>
internal sealed record ClientProfile(
    string UserAgent, Func<string, string> Sanitize, ActivitySource Traces,
    Func<MetricFactory, Gauge> OpenWatches, Func<MetricFactory, Counter> FullLists);
