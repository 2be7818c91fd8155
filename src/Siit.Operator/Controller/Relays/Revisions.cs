namespace Siit.Operator.Controller.Relays;

/// <summary>
/// Hands out the revisions of one plan, in waves. The writes of a wave go side by side and land in any order, but a wave begins only
/// when the one before has ended. So a relay that has a revision of a later wave has every revision of the earlier waves.
/// </summary>
/// <param name="highest">The highest revision that may be stored or reported.</param>
internal sealed class Revisions(long highest)
{
    private const int WaveSize = 1024;

    private long _last = EndOfWave(highest);

    /// <summary>The wave of the next revision.</summary>
    public long Wave => StartOfWave(_last + 1);

    /// <summary>A revision shows its wave, so a new leader needs no other record.</summary>
    public static long StartOfWave(long revision) => revision - (revision % WaveSize);

    public long Next() => ++_last;

    public void EndWave() => _last = EndOfWave(_last);

    private static long EndOfWave(long revision) => StartOfWave(revision) + WaveSize - 1;
}
