using Siit.Operator.Controller.Inputs;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Targets;

/// <summary>The terminating pods that have not stopped, and still have their addresses.</summary>
internal sealed class DrainingPods(Snapshot snapshot, AddressOwners owners, PassClock clock)
{
    private readonly ILookup<IPv6Address?, LeavingPod> _byAddress =
        snapshot.LeavingPods.Where(leaving => !leaving.Pod.IsOnHostNetwork).ToLookup(leaving => leaving.Pod.Address);

    /// <summary>The draining pod that has the address, or null.</summary>
    public PodResource? WithAddress(IPv6Address address)
    {
        // A pod's address is released before its status says so. Whoever shows the address next has it.
        if (!_byAddress.Contains(address) || owners.IsInUse(address))
            return null;

        var last = _byAddress[address].MaxBy(leaving => leaving.Pod.Created)!;
        return last.HasStopped(clock) ? null : last.Pod;
    }
}
