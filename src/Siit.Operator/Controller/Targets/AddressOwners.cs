using Siit.Operator.Controller.Inputs;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Targets;

/// <summary>Finds the owner of a cluster's IPv6 address. Tenants read the answers, so those never name an object or namespace.</summary>
internal sealed class AddressOwners(Snapshot snapshot)
{
    public const string ForeignPod = "the address of a pod in another namespace";
    private const string ForeignService = "the address of a Service in another namespace";

    private readonly Index _inUse = new(
    [
        .. snapshot.Pods.Where(pod => !pod.IsOnHostNetwork).Select(pod => new Owner(pod.Address, pod.Id.Namespace, ForeignPod)),
        .. snapshot.Services.Select(service => new Owner(service.ClusterIP, service.Id.Namespace, ForeignService)),
        .. snapshot.Nodes.SelectMany(node => node.Addresses).Select(address => new Owner(address, null, "the address of a node")),
    ]);

    // These addresses are refused only in spec.ipv6 and as backends. A running pod that has such an address still owns it.
    private readonly Index _reserved = new(
    [
        .. snapshot.LeavingPods.Select(leaving => leaving.Pod)
            .Where(pod => !pod.IsOnHostNetwork)
            .Select(pod => new Owner(pod.Address, pod.Id.Namespace, ForeignPod)),
        .. snapshot.Services.SelectMany(
            service => service.Ingress.IPv6Addresses(), (service, address) => new Owner(address, service.Id.Namespace, ForeignService)),
    ]);

    // The ranges of two nodes never overlap, so sorted by their ends they are sorted by their starts too.
    private readonly IPv6Prefix[] _podRanges = [.. snapshot.Nodes.SelectMany(node => node.PodRanges).OrderBy(r => r.Last.Bits)];

    private UInt128[] PodRangeEnds => field ??= [.. _podRanges.Select(range => range.Last.Bits)];

    /// <summary>Whether a node, a Service or a pod that is not being deleted has the address.</summary>
    public bool IsInUse(IPv6Address address) => _inUse.Has(address);

    /// <summary>Describes an address in the network that a node or another namespace uses. Null if there is none.</summary>
    public string? FindForeign(IPv6Prefix network, string @namespace) => _inUse.FindForeign(network, @namespace);

    /// <summary>
    /// Like <see cref="FindForeign"/>, but also finds addresses that another namespace has just used or may be given next. Unlike
    /// a podSelector, spec.ipv6 does not follow its pod, so the mapping would expose the next pod to get the address.
    /// </summary>
    public string? FindForeignOrReserved(IPv6Prefix network, string @namespace)
    {
        if (FindForeign(network, @namespace) is { } foreign)
            return foreign;
        if (network.SuffixLength == 0 && IsInUse(network.Address))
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

    private readonly record struct Owner(IPv6Address? Address, string? Namespace, string Description);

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
                    return _owners[index].Description;
            }

            return null;
        }
    }
}
