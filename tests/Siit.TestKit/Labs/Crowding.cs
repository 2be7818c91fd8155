using Siit.TestKit.Processes;

namespace Siit.TestKit.Labs;

/// <summary>Makes a host as full and as restless as a large node, or a router with a full BGP table.</summary>
public static class Crowding
{
    /// <summary>Host routes in 2001:db8:f00::/48 and the benchmarking range. No packet is meant for them.</summary>
    public static void AddForeignRoutes(this Host host, int count, string ipv4Gateway, string ipv6Gateway) => host.Batch(
        Enumerable.Range(0, count).Select(i => i < Math.Min(count / 2, 1 << 17)
            ? $"route add 198.{18 + (i >> 16)}.{(i >> 8) & 0xFF}.{i & 0xFF} via {ipv4Gateway} proto bgp"
            : $"route add 2001:db8:f00::{i >> 16:x}:{i & 0xFFFF:x} via {ipv6Gateway} proto bgp"));

    /// <summary>Veth pairs that are down. Each end has an address, so that the list of addresses is long too.</summary>
    public static void AddIdleLinks(this Host host, int count) => host.Batch(Enumerable.Range(0, count / 2).SelectMany(i => (string[])
    [
        $"link add idle{i} type veth peer name peer{i}",
        $"address add 198.18.{i >> 8}.{i & 0xFF}/32 dev idle{i}",
        $"address add 198.19.{i >> 8}.{i & 0xFF}/32 dev peer{i}",
    ]));

    /// <summary>Makes and deletes veth pairs without a pause, until the lab goes.</summary>
    public static ChildProcess ChurnLinks(this Host host)
    {
        // Deleting waits for the kernel, so it is done to a whole group at once.
        var round = Enumerable.Range(0, 20).Select(i => $"link add churn{i} group 7 type veth").Append("link delete group 7");
        var loop = $"for round in $(seq 10000); do ip -batch {Save(host, round)}; echo round; done";
        var churn = host.Spawn("sh", "-c", loop);
        churn.WaitForLog("round");
        return churn;
    }

    private static void Batch(this Host host, IEnumerable<string> commands) =>
        host.Spawn("ip", "-batch", Save(host, commands)).WaitForExit(TimeSpan.FromMinutes(5)).Checked();

    private static string Save(Host host, IEnumerable<string> commands)
    {
        var path = Path.Join(host.Lab.Folder, Path.GetRandomFileName());
        File.WriteAllLines(path, commands);
        return path;
    }
}
