using Siit.Operator.Controller.Inputs;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Targets;

/// <summary>Whose the cluster's IPv6 addresses are. Its answers give no name away.</summary>
internal sealed class AddressOwners(Snapshot snapshot)
{
    private const string ForeignPod = "the address of a pod in another namespace";
    private const string ForeignService = "the address of a Service in another namespace";

    private readonly Index _inUse = new(
    [
        .. snapshot.Pods.Where(pod => !pod.IsOnHostNetwork).Select(pod => new Owner(pod.Address, pod.Id.Namespace, ForeignPod)),
        .. snapshot.Services.Select(service => new Owner(service.ClusterIP, service.Id.Namespace, ForeignService)),
        .. snapshot.Nodes.SelectMany(node => node.Addresses).Select(address => new Owner(address, null, "the address of a node")),
    ]);

    // These bar a written address only. A pod that has one of them is its owner all the same.
    private readonly Index _reserved = new(
    [
        .. snapshot.LeavingPods.Select(pod => new Owner(pod.Address, pod.Namespace, ForeignPod)),
        .. snapshot.Services.SelectMany(
            service => service.Ingress.IPv6Addresses(), (service, address) => new Owner(address, service.Id.Namespace, ForeignService)),
    ]);

    // The ranges of two nodes never overlap, so sorted by their ends they are sorted by their starts too.
    private readonly IPv6Prefix[] _podRanges = [.. snapshot.Nodes.SelectMany(node => node.PodRanges).OrderBy(r => r.Last.Bits)];

    private UInt128[] PodRangeEnds => field ??= [.. _podRanges.Select(range => range.Last.Bits)];

    /// <summary>What in this network is in use and is not the namespace's own, or null.</summary>
    public string? FindForeign(IPv6Prefix network, string @namespace) => _inUse.FindForeign(network, @namespace);

    /// <summary>
    /// Also what was another's a moment ago, or can be in a moment. Unlike a podSelector, a written address does not follow
    /// its pod, so it would lie in wait there.
    /// </summary>
    public string? FindForeignOrReserved(IPv6Prefix network, string @namespace)
    {
        if (FindForeign(network, @namespace) is { } foreign)
            return foreign;
        if (network.SuffixLength == 0 && _inUse.Has(network.Address))
            return null;

        var next = FirstFrom(PodRangeEnds, network.Address.Bits);
        return _reserved.FindForeign(network, @namespace) ??
            (next < _podRanges.Length && _podRanges[next].Overlaps(network) ? "an address that a node gives to pods" : null);
    }

    private static int FirstFrom(UInt128[] sorted, UInt128 value)
    {
        var index = Array.BinarySearch(sorted, value);
        while (index > 0 && sorted[index - 1] == value)
            index--;
        return index < 0 ? ~index : index;
    }

    private readonly record struct Owner(IPv6Address? Address, string? Namespace, string What);

    private sealed class Index
    {
        private readonly UInt128[] _addresses;
        private readonly Owner[] _owners;

        public Index(Owner[] owners)
        {
            _owners = Array.FindAll(owners, owner => owner.Address is not null);
            _addresses = Array.ConvertAll(_owners, owner => owner.Address!.Value.Bits);
            Array.Sort(_addresses, _owners);
        }

        public bool Has(IPv6Address address) => Array.BinarySearch(_addresses, address.Bits) >= 0;

        public string? FindForeign(IPv6Prefix network, string @namespace)
        {
            var last = network.Last.Bits;
            for (var index = FirstFrom(_addresses, network.Address.Bits); index < _addresses.Length && _addresses[index] <= last; index++)
            {
                if (_owners[index].Namespace != @namespace)
                    return _owners[index].What;
            }

            return null;
        }
    }
}
