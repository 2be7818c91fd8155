using System.Text;
using Siit.Api.Importing;

namespace Siit.Fuzz.Targets;

/// <summary>The file that a tayga.conf names. The input never chooses the path.</summary>
internal sealed class MapFileTarget : ITarget
{
    private readonly string _path = Path.Join(AppContext.BaseDirectory, "fuzzed.map");

    public IEnumerable<byte[]> Seeds => ["# hosts\nmap 192.0.2.1 2001:db8:b::\nmap 192.0.2.16/28 2001:db8:c::/124\n"u8.ToArray()];

    public void Run(byte[] input)
    {
        File.WriteAllBytes(_path, input);
        ImportTarget.Import(ImportFormat.Tayga, Encoding.UTF8.GetBytes(
            $"tun-device nat64\nipv4-addr 192.0.2.254\nprefix 2001:db8:46::/96\nmap-file {_path}\n"));
    }
}
