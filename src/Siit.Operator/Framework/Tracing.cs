using System.Diagnostics;

namespace Siit.Operator.Framework;

internal static class Tracing
{
    public static ActivitySource Source { get; } = new("Siit.Operator");
}
