using CsCheck;

namespace Siit.Translation.Tests.Properties;

internal static class Seeded
{
    /// <summary>CsCheck's own seed fixes only the first case. This fixes all, and has CsCheck shrink one that fails.</summary>
    public static void ForAll<T>(this Gen<T> cases, Action<T> assert, int count = 2000)
    {
        var random = new PCG(stream: 1, seed: 7915);
        for (var i = 0; i < count; i++)
        {
            var seed = random.ToString();
            var value = cases.Generate(random, null, out _);
            if (Record.Exception(() => assert(value)) is { } failure)
            {
                cases.Sample(assert, seed: seed, threads: 1);
                throw failure;
            }
        }
    }
}
