using System.Net;
using Siit.Linux;
using Siit.Linux.Netfilter;
using Siit.Linux.Tun;
using Siit.Relay.Counting;
using Siit.Relay.Plans;
using Siit.Translation.Balancing;
using Siit.Translation.Rules;

// The namespace is released, so it stays although the folder differs.
namespace Siit.Relay.Hosting;

/// <summary>One relay as it should be, whatever its kind: a device, the routes into it, and what to do with packets.</summary>
public abstract class RelayPlan
{
    /// <summary>The name of its resource, and the "relay" label of its metrics.</summary>
    public abstract string Name { get; }

    /// <summary>The "role" label of its metrics.</summary>
    public abstract string Role { get; }

    /// <summary>Two plans with the same device are the same relay, before and after a change.</summary>
    public abstract string DeviceName { get; }

    public abstract int MappingCount { get; }

    /// <summary>The networks that the host sends into the device.</summary>
    public abstract IEnumerable<IPNetwork> Routes { get; }

    /// <summary>The networks that other hosts should send to this one. While the relay is ready, table 7755 holds them.</summary>
    public virtual IEnumerable<IPNetwork> Announcements => [];

    /// <summary>The balanced mappings among <see cref="MappingCount"/>.</summary>
    internal virtual BalancedTable Balanced => BalancedTable.Empty;

    /// <summary>The nftables tables that the relay needs. Their names are those of RelayTables.</summary>
    internal virtual IEnumerable<NftTable> Rules => [];

    /// <summary>Null for a relay that lets nobody call out without a mapping.</summary>
    internal virtual EgressPlan? Egress => null;

    /// <summary>The work that the kernel may leave undone in the packets that the handler gets.</summary>
    internal virtual TunOffloads Offloads => TunOffloads.All;

    /// <summary>Null for a kind of relay that has no fast path. Its device then goes with its process.</summary>
    internal virtual FastPathRules? FastPath => null;

    /// <summary>Null for a relay that names no link for XDP.</summary>
    internal virtual XdpPlan? Xdp => null;

    /// <summary>Whether the device outlives its process even without a fast path.</summary>
    internal virtual bool KeepsDevice => false;

    /// <summary>By default the device is never the narrow link, so the kernel reports each real link's MTU.</summary>
    internal virtual int Mtu => ushort.MaxValue;

    /// <summary>An IPv6 address that the host has on the device.</summary>
    internal virtual IPAddress? OwnAddress => null;

    /// <summary>The change from an earlier plan of this relay, if it can be told without a walk over all mappings. Else null.</summary>
    internal virtual PlanChange? StepFrom(RelayPlan earlier) => null;

    /// <summary>Further sources of packets for the handler. They last as long as the device does.</summary>
    internal virtual IEnumerable<RawSocket> OpenRawSockets() => [];

    /// <summary>Takes on the raw sockets that an earlier plan of the same relay opened.</summary>
    internal virtual void TakeOverRawSockets(RelayPlan earlier)
    {
    }

    internal abstract IPacketHandler CreateHandler(MappingSeries series, FlowState flows);
}
