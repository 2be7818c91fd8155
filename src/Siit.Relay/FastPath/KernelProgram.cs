using System.Collections.Concurrent;
using Siit.Linux.Bpf;

namespace Siit.Relay.FastPath;

/// <summary>The two builds each of translate.c and xdp.c.</summary>
internal static class KernelProgram
{
    public const string Name = "siit_translate";

    private static readonly ConcurrentDictionary<string, BpfObject> Builds = new();

    /// <param name="steers">Whether the program is to have balanced mappings and hand-overs. It then needs the flow table's map.</param>
    /// <param name="maps">The maps that the program names.</param>
    public static BpfProgram Load(bool steers, IReadOnlyList<BpfMap> maps) =>
        new(Name, Builds.GetOrAdd(steers ? "steer.o" : "translate.o", Read), maps);

    /// <inheritdoc cref="Load"/>
    public static BpfProgram LoadXdp(bool steers, IReadOnlyList<BpfMap> maps) =>
        new("siit_xdp", Builds.GetOrAdd(steers ? "xdp-steer.o" : "xdp-translate.o", Read), maps, isXdp: true);

    private static BpfObject Read(string name)
    {
        using var resource = typeof(KernelProgram).Assembly.GetManifestResourceStream(name)!;
        var elf = new byte[resource.Length];
        resource.ReadExactly(elf);
        return new(elf);
    }
}
