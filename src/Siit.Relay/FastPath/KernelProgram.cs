using Siit.Linux.Bpf;

namespace Siit.Relay.FastPath;

/// <summary>The two builds of translate.c.</summary>
internal static class KernelProgram
{
    public const string Name = "siit_translate";

    private static readonly Lazy<BpfObject> Plain = new(() => Read("translate.o"));
    private static readonly Lazy<BpfObject> Steering = new(() => Read("steer.o"));

    /// <param name="steers">Whether the program is to have balanced mappings and hand-overs. It then needs the flow table's map.</param>
    /// <param name="maps">The maps that the program names.</param>
    public static BpfProgram Load(bool steers, IReadOnlyList<BpfMap> maps) => new(Name, (steers ? Steering : Plain).Value, maps);

    private static BpfObject Read(string name)
    {
        using var resource = typeof(KernelProgram).Assembly.GetManifestResourceStream(name)!;
        var elf = new byte[resource.Length];
        resource.ReadExactly(elf);
        return new(elf);
    }
}
