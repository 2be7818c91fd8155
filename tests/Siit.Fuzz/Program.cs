using SharpFuzz;
using Siit.Api.Importing;
using Siit.Fuzz;
using Siit.Fuzz.Targets;

Dictionary<string, Func<ITarget>> targets = new()
{
    ["packets"] = () => new PacketTarget(),
    ["offloads"] = () => new OffloadTarget(),
    ["6rd"] = () => new TunnelTarget(),
    ["layer2"] = () => new Layer2Target(),
    ["netlink"] = () => new NetlinkTarget(),
    ["pcap"] = () => new CaptureTarget(),
    ["cni"] = () => new CniTarget(),
    ["conflist"] = () => new ConflistTarget(),
    ["jool"] = () => new ImportTarget(ImportFormat.Jool),
    ["tayga"] = () => new ImportTarget(ImportFormat.Tayga),
    ["map-file"] = () => new MapFileTarget(),
    ["manifests"] = () => new ManifestTarget(),
    ["endpoints"] = () => new EndpointTarget(),
    ["option212"] = () => new DhcpOptionTarget(),
};

switch (args)
{
    case ["list"]:
        Console.WriteLine(string.Join('\n', targets.Keys));
        return 0;

    case ["instrument", var folder]:
        foreach (var name in (string[])["Siit.Translation", "Siit.Api", "Siit.Linux", "Siit.Relay", "siit", "siit-operator"])
            Fuzzer.Instrument(Path.Join(folder, $"{name}.dll"), _ => true, Options.Value);
        return 0;

    case ["seed", var name, var folder] when targets.TryGetValue(name, out var create):
        Directory.CreateDirectory(folder);
        foreach (var (index, seed) in create().Seeds.Index())
        {
            // afl-fuzz would only warn of a seed that fails.
            create().Run(seed);
            File.WriteAllBytes(Path.Join(folder, $"{index}"), seed);
        }

        return 0;

    case ["run", var name] when targets.TryGetValue(name, out var create):
        // Instrumented code may not run before the fuzzer has given it a map to write to.
        Lazy<ITarget> target = new(create);
        Fuzzer.OutOfProcess.Run(stream =>
        {
            using MemoryStream input = new();
            stream.CopyTo(input);
            target.Value.Run(input.ToArray());
        });
        return 0;

    default:
        Console.Error.WriteLine("usage: Siit.Fuzz list | instrument FOLDER | seed TARGET FOLDER | run TARGET < INPUT");
        Console.Error.WriteLine($"Targets: {string.Join(", ", targets.Keys)}");
        return 2;
}
