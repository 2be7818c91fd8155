using System.Diagnostics;

namespace Siit.Operator.Hosting;

internal static class Tracing
{
    public static ActivitySource Source { get; } = new("Siit.Operator");
}
