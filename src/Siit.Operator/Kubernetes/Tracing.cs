using System.Diagnostics;

namespace Siit.Operator.Kubernetes;

internal static class Tracing
{
    public static ActivitySource Source { get; } = new("Siit.Operator");
}
