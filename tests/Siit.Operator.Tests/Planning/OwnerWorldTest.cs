using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Planning;

/// <summary>Mappings that come and go, each to an IPv6 network of its own.</summary>
public abstract class OwnerWorldTest : ServiceWorldTest
{
    private int targets;

    /// <summary>The events so far that have this reason.</summary>
    private protected List<Notice> Told(string reason) => World.Notices.FindAll(notice => notice.Reason == reason);

    /// <summary>Creates mappings that name no address, all before the next pass. Returns the address of the last.</summary>
    protected string? Ask(params string[] keys)
    {
        foreach (var key in keys)
            Mapping(key, $"ipv6: '2001:db8:1:{++targets}::'");
        return IPv4Of(keys[^1]);
    }

    protected string? Name(string key, string ipv4)
    {
        Mapping(key, $"ipv4: {ipv4}, ipv6: '2001:db8:1:{++targets}::{(ipv4.Contains('/') ? "/64" : "")}'");
        return IPv4Of(key);
    }

    /// <summary>Deletes mappings, a second apart.</summary>
    protected void Free(params string[] keys)
    {
        foreach (var key in keys)
        {
            World.Settle();
            World.Now += TimeSpan.FromSeconds(key == keys[0] ? 0 : 1);
            World.Delete(Kinds.Mapping, key);
            World.Settle();
        }
    }

    /// <summary>With its mapping, as the garbage collector does it.</summary>
    protected void DeleteService(string key)
    {
        World.Delete(Kinds.Service, key);
        Free(MappingOf(key));
    }

    protected string? IPv4Of(string mapping) => Settled(mapping).Text("status.ipv4");
}
