using System.Text;
using Siit.Cli.Cni;

namespace Siit.Fuzz.Targets;

/// <summary>A line with CNI_COMMAND, a line with CNI_ARGS, then the network configuration. No agent is called.</summary>
internal sealed class CniTarget : ITarget
{
    private const string Configuration = """
        {"cniVersion": "1.1.0", "name": "pods", "type": "siit", "socket": "agent.sock",
         "prevResult": {"ips": [{"address": "2001:db8::5/64"}], "routes": [{"dst": "::/0", "x": "\ud83d\ude00"}]},
         "runtimeConfig": {"io.kubernetes.cri.pod-annotations": {"siit.dev/clat": "default"}},
         "cni.dev/valid-attachments": [{"containerID": "c", "ifname": "eth0"}]}
        """;

    public IEnumerable<byte[]> Seeds => new[] { "ADD", "DEL", "GC" }.Select(
        command => Encoding.UTF8.GetBytes($"{command}\nK8S_POD_NAMESPACE=shop;K8S_POD_NAME=web;K8S_POD_UID=1\n{Configuration}"));

    public void Run(byte[] input)
    {
        if (Encoding.Latin1.GetString(input).Split('\n', 3) is not [var command, var arguments, var configuration])
            return;

        try
        {
            CniCall.Parse(
                name => name switch { "CNI_COMMAND" => command, "CNI_ARGS" => arguments, _ => "set" },
                Encoding.Latin1.GetBytes(configuration));
        }
        catch (CniException)
        {
            // The runtime is given this as an error.
        }
    }
}
