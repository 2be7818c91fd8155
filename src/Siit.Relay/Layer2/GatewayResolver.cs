using Siit.Translation.Addresses;

namespace Siit.Relay.Layer2;

/// <summary>
/// Finds the IPv4 gateway for a host with no address in the gateway's subnet. Linux would ask from 0.0.0.0, or from an address of another
/// link, and many routers ignore that. So the relay asks from an address that it answers for, and keeps the kernel's entry fresh.
/// Times are milliseconds.
/// </summary>
/// <param name="confirm">Gives the kernel the gateway's hardware address.</param>
internal sealed class GatewayResolver(IPv4Address gateway, Action<MacAddress> confirm, long startedAt)
{
    // Linux doubts an entry after 15 seconds at the earliest.
    private const int AskEvery = 5000, AskAgainAfter = 500, TrustedFor = 3 * AskEvery;

    private MacAddress _mac;
    private long? _heardAt, _askedAt, _confirmedAt;

    public IPv4Address Address => gateway;

    /// <summary>Zero unless this relay has heard the gateway itself, so that fellows cannot keep each other's belief alive.</summary>
    public MacAddress FirstHand(long now) => now - _heardAt < TrustedFor ? _mac : default;

    public bool IsLost(long now) => now - (_confirmedAt ?? startedAt) > TrustedFor;

    public void Hear(MacAddress mac, long now)
    {
        _heardAt = now;
        Take(mac, now);
    }

    /// <summary>A relay that answers for no address cannot ask without taking a fellow's traffic.</summary>
    public void HearFromFellow(MacAddress mac, long now)
    {
        if (mac.IsUnicast && FirstHand(now) == default)
            Take(mac, now);
    }

    /// <summary>The request that is due, if any. With no address to ask from, it is a probe (RFC 5227 §2.1.1).</summary>
    public ArpMessage? Ask(MacAddress own, IReadOnlySet<IPv4Address> owned, long now)
    {
        var knownAt = owned.Count > 0 ? _heardAt : _confirmedAt;
        if (now - knownAt < AskEvery || now - _askedAt < AskAgainAfter)
            return null;

        // The nearest address is the likeliest to be in the gateway's subnet.
        _askedAt = now;
        return new(IsRequest: true, own, owned.DefaultIfEmpty().MinBy(address => address.Bits ^ gateway.Bits), gateway);
    }

    private void Take(MacAddress mac, long now)
    {
        if (mac == _mac && now - _confirmedAt < AskEvery / 2)
            return;

        _mac = mac;
        _confirmedAt = now;
        confirm(mac);
    }
}
