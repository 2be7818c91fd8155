using System.Text.Json;
using Siit.Operator.Agents.Edge.Chain;

namespace Siit.Fuzz.Targets;

/// <summary>The primary CNI plugin's configuration list, which the edge agent edits in place.</summary>
internal sealed class ConflistTarget : ITarget
{
    private const string Socket = "agent.sock";

    private static readonly byte[] Plain = """
        {"cniVersion": "1.0.0", "name": "pods",
         "plugins": [{"type": "ptp", "ipam": {"ranges": [[{"subnet": "2001:db8::/64"}]]}}, {"type": "p\u006frtmap"}]}
        """u8.ToArray();

    public IEnumerable<byte[]> Seeds => [Plain, Conflist.With(Plain, Socket)];

    public void Run(byte[] input)
    {
        byte[] joined;
        try
        {
            Conflist.Has(input, Socket);
            joined = Conflist.With(input, Socket);
        }
        catch (JsonException)
        {
            // The agent reports this, and leaves the file alone.
            return;
        }

        JsonDocument.Parse(joined).Dispose();
        Promise.Holds(Conflist.Has(joined, Socket));
        Promise.Holds(Conflist.Without(joined).SequenceEqual(Conflist.Without(input)));
    }
}
