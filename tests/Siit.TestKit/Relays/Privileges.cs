namespace Siit.TestKit.Relays;

/// <summary>Root passes checks that a relay does not, the eBPF verifier's among them. So relays in tests have what real ones have.</summary>
public static class Privileges
{
    /// <summary>A test holds this to the pod that the controller makes.</summary>
    public static readonly string[] OfRelayPod = ["NET_ADMIN", "BPF"];

    public static string[] OfSystemdUnit => File.ReadLines(Checkout.PathOf("packaging/siit.service"))
        .Single(line => line.StartsWith("AmbientCapabilities=", StringComparison.Ordinal)).Split('=')[1].Replace("CAP_", "").Split(' ');

    /// <summary>A wrapper that runs the command after it with these capabilities, and the right to read another user's checkout.</summary>
    public static string[] Only(params string[] capabilities) =>
    [
        "setpriv", "--inh-caps", "-all",
        "--bounding-set", $"-all,+dac_read_search{string.Concat(capabilities.Select(name => $",+{name.ToLowerInvariant()}"))}",
    ];
}
