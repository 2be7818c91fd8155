using Siit.Linux.Netfilter;

namespace Siit.Relay.Announcing;

/// <summary>
/// A relay often sees one direction of a connection. Conntrack calls such packets INVALID, and kube-proxy and many
/// firewalls drop them for that. This relabels them UNTRACKED on their way through the relay's device.
/// </summary>
/// <remarks>
/// It acts after conntrack, where "notrack" leaves alone every packet that has a connection: NAT and stateful policy work
/// as before. And unlike "ct state", it does not switch conntrack on where nothing else has.
/// </remarks>
internal static class ConntrackExemption
{
    // That of iptables' raw table, ahead of any chain that filters.
    private const int Priority = -300;

    public static NftTable For(string device) => new(NftFamily.Inet, device,
        [new("asymmetric", NftHook.Forward, Priority,
            [new NftRule().From(device).NoTrack(), new NftRule().To(device).NoTrack()])]);
}
