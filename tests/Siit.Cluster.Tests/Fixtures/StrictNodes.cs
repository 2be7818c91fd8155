using Siit.TestKit;
using Siit.TestKit.Clusters;

namespace Siit.Cluster.Tests.Fixtures;

/// <summary>The filters of real nodes that an asymmetric path can run into. They last until the lab goes.</summary>
internal static class StrictNodes
{
    public static void FilterAsymmetricPaths(this ClusterLab lab)
    {
        // In iptables mode, a dual-stack kube-proxy has this rule for both families.
        const string Rule = "FORWARD -m conntrack --ctstate INVALID -j DROP";
        lab.AddRule("iptables", Rule);
        lab.AddRule("ip6tables", Rule);
        foreach (var node in lab.Nodes.Values)
        {
            var filter = node.GetSysctl("net/ipv4/conf/all/rp_filter");
            node.SetSysctl("net/ipv4/conf/all/rp_filter", "1");
            lab.Own(new Undo(() => node.SetSysctl("net/ipv4/conf/all/rp_filter", filter)));
        }
    }

    /// <summary>Puts a rule first in its chain, on every node.</summary>
    public static void AddRule(this ClusterLab lab, string program, string rule)
    {
        foreach (var node in lab.Nodes.Values)
        {
            node.Sh($"{program} -I {rule}");
            lab.Own(new Undo(() => node.Sh($"{program} -D {rule}")));
        }
    }
}
