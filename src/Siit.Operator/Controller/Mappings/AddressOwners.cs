using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>Whose the cluster's IPv6 addresses are.</summary>
internal sealed class AddressOwners
{
    private readonly UInt128[] _addresses;
    private readonly (string? Namespace, string What)[] _owners;

    public AddressOwners(Snapshot snapshot)
    {
        var pods = snapshot.Pods.Where(pod => !pod.IsOnHostNetwork)
            .Select(pod => (pod.Address, Owner: ((string?)pod.Id.Namespace, "a pod in another namespace")));
        var services = snapshot.Services
            .Select(service => (service.ClusterIP, ((string?)service.Id.Namespace, "a Service in another namespace")));
        var nodes = snapshot.Nodes.SelectMany(node => node.Addresses)
            .Select(address => ((IPv6Address?)address, ((string?)null, "a node")));

        var all = pods.Concat(services).Concat(nodes).Where(entry => entry.Item1 is not null).ToList();
        _addresses = [.. all.Select(entry => entry.Item1!.Value.Bits)];
        _owners = [.. all.Select(entry => entry.Item2)];
        Array.Sort(_addresses, _owners);
    }

    /// <summary>What in this network is not the namespace's own, in words that give no name away, or null.</summary>
    public string? FindForeign(IPv6Prefix network, string @namespace)
    {
        var found = Array.BinarySearch(_addresses, network.Address.Bits);
        var index = found < 0 ? ~found : found;
        while (index > 0 && _addresses[index - 1] == network.Address.Bits)
            index--;

        for (; index < _addresses.Length && _addresses[index] <= network.Last.Bits; index++)
        {
            if (_owners[index].Namespace != @namespace)
                return _owners[index].What;
        }

        return null;
    }
}
