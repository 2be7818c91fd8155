using System.Runtime.CompilerServices;

namespace Siit.Fuzz;

internal static class Promise
{
    /// <summary>Makes a wrong result as much a finding as a crash.</summary>
    public static void Holds(bool condition, [CallerArgumentExpression(nameof(condition))] string what = "")
    {
        if (!condition)
            throw new InvalidOperationException($"This does not hold: {what}");
    }
}
