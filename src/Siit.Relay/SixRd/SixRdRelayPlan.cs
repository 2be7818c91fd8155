using System.Net;
using Siit.Translation.Addresses;
using Siit.Translation.SixRd;

namespace Siit.Relay.SixRd;

/// <summary>
/// A 6rd Border Relay (RFC 5969 §7.2). Its IPv4 address is routed into the device and is on no host, so any number of hosts can
/// share it and none needs an IPv4 address.
/// </summary>
public sealed class SixRdRelayPlan(SixRdDomain domain) : TunnelPlan(TunnelEnd.BorderRelay(domain))
{
    public override string Role => "6rd-border";

    public override IEnumerable<IPNetwork> Routes => [new IPv4Prefix(End.Address).ToIPNetwork(), End.Domain.Prefix.ToIPNetwork()];

    public override IEnumerable<IPNetwork> Announcements => Routes;
}
