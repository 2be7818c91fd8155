using System.Net;
using Siit.Linux.Tun;
using Siit.Relay.Counting;
using Siit.Relay.Hosting;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Translation.Rules;
using Siit.Translation.SixRd;

namespace Siit.Relay.SixRd;

/// <summary>Either end of the tunnel of one SixRdDomain (RFC 5969).</summary>
public abstract class TunnelPlan(TunnelEnd end) : RelayPlan
{
    public TunnelEnd End => end;

    public override string Name => end.Domain.Name;

    public override string DeviceName => DeviceFor(Name);

    public override int MappingCount => 0;

    /// <summary>For status, under the resource's field names.</summary>
    internal IEnumerable<(string Name, string Value)> Settings =>
    [
        ("prefix", $"{end.Domain.Prefix}"),
        ("ipv4Prefix", $"{end.Domain.IPv4Prefix}"),
        ("borderRelayAddress", $"{end.Domain.BorderRelayAddress}"),
        ("mtu", $"{end.Domain.Mtu}"),
        ("delegatedPrefix", $"{end.DelegatedPrefix}"),
    ];

    /// <summary>A TUN device cannot be told of a super-packet inside a tunnel header.</summary>
    internal override TunOffloads Offloads => TunOffloads.None;

    /// <summary>RFC 5969 §5.</summary>
    internal override IPAddress OwnAddress => end.SubnetRouterAnycast.ToIPAddress();

    public static string DeviceFor(string domain) => DeviceNames.Fit($"{DeviceNames.Stem}6-{domain}");

    internal override IPacketHandler CreateHandler(MappingSeries series, FlowState flows) => new TunnelHandler(end);
}
