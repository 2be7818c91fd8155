using Siit.Relay.Counting;
using Siit.Relay.Plans;
using Siit.Translation.Packets;
using Siit.Translation.SixRd;

namespace Siit.Relay.SixRd;

/// <summary>Takes each packet into or out of the tunnel, and answers those drops that call for an ICMPv6 error.</summary>
internal sealed class TunnelHandler(TunnelEnd end) : IPacketHandler
{
    private readonly Tunnel _tunnel = new(end);

    public void Handle(PacketBuffer packet, IPacketOutput output)
    {
        var scratch = output.Reply;
        var verdict = _tunnel.Process(packet, scratch, Environment.TickCount64, output);
        if (output.Count(packet, verdict, MappingSeries.Unnamed) && TunnelIcmp.ChooseError(end, packet, verdict) is { } error &&
            output.TryOriginateError(end.Domain.IcmpErrorsPerSecond, isIPv6: true))
        {
            TunnelIcmp.WriteError(end, packet, error, scratch);
            output.Send(scratch);
        }
    }
}
