using System.Net;
using Siit.Linux;
using Siit.Relay.Hosting;
using Siit.Translation.SixRd;
using Siit.Translation.Wire;

namespace Siit.Relay.SixRd;

/// <summary>A 6rd Customer Edge (RFC 5969 §7.1). Its IPv4 address is the host's own, so raw sockets bring what is sent to it.</summary>
public sealed class CustomerEdgePlan(TunnelEnd end, bool takesDefaultRoute) : TunnelPlan(end)
{
    // The device owns them.
    private List<RawSocket> _rawSockets = [];

    public override string Role => "6rd-edge";

    public override IEnumerable<IPNetwork> Routes =>
        takesDefaultRoute ? [End.Domain.Prefix.ToIPNetwork(), new(IPAddress.IPv6Any, 0)] : [End.Domain.Prefix.ToIPNetwork()];

    /// <summary>So that the host's own TCP needs no path MTU discovery.</summary>
    internal override int Mtu => End.Domain.Mtu;

    internal override IEnumerable<RawSocket> OpenRawSockets()
    {
        _rawSockets = [];
        foreach (var protocol in (IPProtocol[])[IPProtocol.IPv6, IPProtocol.Icmp])
        {
            _rawSockets.Add(RawSocket.Open((byte)protocol, End.Address.ToIPAddress()));
            yield return _rawSockets[^1];
        }
    }

    internal override void TakeOverRawSockets(RelayPlan earlier)
    {
        if (earlier is not CustomerEdgePlan edge)
            return;

        _rawSockets = edge._rawSockets;
        if (edge.End.Address != End.Address)
            _rawSockets.ForEach(socket => socket.MoveTo(End.Address.ToIPAddress()));
    }
}
