using System.Text.Json;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Processes;

namespace Siit.Cli.Tests.Replay;

/// <summary>A folder with manifests, for captures and their translations.</summary>
internal sealed class Captures : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("siit-replay-").FullName;

    public Captures() => File.WriteAllText(Manifests, DataCentre.Manifests());

    public string Manifests => PathOf("siit.yaml");

    public string Output => PathOf("out.pcap");

    /// <summary>The packets in <see cref="Output"/>.</summary>
    public List<Packet> Written
    {
        get
        {
            var bytes = File.ReadAllBytes(Output);
            List<Packet> packets = [];
            for (var at = 24; at < bytes.Length; at += 16 + packets[^1].Length)
                packets.Add(Packet.Parse(bytes.AsSpan(at + 16, BitConverter.ToInt32(bytes, at + 8))));
            return packets;
        }
    }

    public string PathOf(string name) => Path.Join(folder, name);

    public string Save(byte[] bytes, string name = "in.pcap")
    {
        File.WriteAllBytes(PathOf(name), bytes);
        return PathOf(name);
    }

    public string Save(params Packet[] packets) =>
        Save(CaptureBuilder.Pcap(101, [.. packets.Select(packet => packet.ToBytes())]));

    public Task<CommandResult> ReplayAsync(string capture, string options = "") =>
        InProcess.RunAsync($"replay -f {Manifests} {capture} {Output} {options}");

    public async Task<JsonElement[]> VerdictsAsync(string capture) =>
        [.. JsonDocument.Parse((await ReplayAsync(capture, "-o json")).Checked()).RootElement.EnumerateArray()];

    public void Dispose() => Directory.Delete(folder, recursive: true);
}
