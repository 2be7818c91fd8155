using Siit.TestKit.Processes;

namespace Siit.Soak;

/// <summary>A process's memory and descriptors over time.</summary>
internal sealed class Footprint(ChildProcess process)
{
    private const double Mebibyte = 1 << 20;
    private const double AllowedGrowth = 2;

    private readonly List<(double Resident, int Descriptors)> samples = [];

    public void Sample() => samples.Add((process.ResidentBytes / Mebibyte, process.OpenDescriptors));

    /// <summary>Compares the last quarter of the run with the second. The first is for warming up.</summary>
    public Finding[] Judge()
    {
        var quarter = samples.Count / 4;
        if (quarter == 0)
            return [];

        var (early, late) = (samples[quarter..(2 * quarter)], samples[^quarter..]);
        var (memoryBefore, memoryAfter) = (early.Average(sample => sample.Resident), late.Average(sample => sample.Resident));

        // A reload or a scrape holds a few more for a moment, so the floor is what would show a leak.
        var (openBefore, openAfter) = (early.Min(sample => sample.Descriptors), late.Min(sample => sample.Descriptors));
        return
        [
            new(memoryAfter <= memoryBefore + AllowedGrowth,
                $"Resident memory: {memoryBefore:0.0} MiB, then {memoryAfter:0.0}, at most {samples.Max(s => s.Resident):0.0}"),
            new(openAfter <= openBefore, $"Descriptors: {openBefore}, then {openAfter}"),
        ];
    }

    public override string ToString() => $"{samples[^1].Resident:0.0} MiB, {samples[^1].Descriptors} descriptors";
}
