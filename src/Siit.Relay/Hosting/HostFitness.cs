using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Announcing;
using Siit.Relay.Network;
using Siit.Relay.Running;
using Siit.Relay.SixRd;
using Siit.Translation.Addresses;

namespace Siit.Relay.Hosting;

/// <summary>
/// What relays need of their host beside devices and routes. It puts back the settings that are the relays' own, and names what
/// else is in their way. One thread at a time may use it.
/// </summary>
internal sealed class HostFitness(Sysctl sysctl, RouteNetlink netlink, ILogger log)
{
    private readonly Forwarding _forwarding = new(sysctl, log);
    private readonly DeviceSettings _devices = new(sysctl, netlink.Links, log);
    private readonly ClientLinks _clientLinks = new(netlink);
    private readonly HeldAddressWatch _heldAddresses = new(netlink);
    private List<(string Device, string Text)> _warnings = [];

    /// <inheritdoc cref="HeldAddressWatch.Addresses"/>
    public IReadOnlySet<IPv4Address> HeldAddresses => _heldAddresses.Addresses;

    /// <summary>Faults that stop only a part of a relay's traffic, as last judged.</summary>
    public IEnumerable<string> WarningsOf(RelayPlan plan) =>
        _warnings.Where(warning => warning.Device == plan.DeviceName).Select(warning => warning.Text);

    /// <returns>Whether the event calls for keeping and judging again.</returns>
    public bool Notice(NetworkEvent change, IEnumerable<RelayPlan> plans)
    {
        var isOfLinks = _clientLinks.Notice(change);
        var isOfAddresses = _heldAddresses.Notice(change, plans);
        return isOfLinks || isOfAddresses || change is ForwardingEvent { Setting: { IsOn: false, LinkIndex: < 0 } };
    }

    /// <summary>Switches forwarding on, and gives the relays' devices their settings.</summary>
    /// <returns>Whether a device was without IPv6, and so has lost routes.</returns>
    /// <exception cref="LinuxException">A setting is wrong, and cannot be changed.</exception>
    public bool KeepSettings(IEnumerable<RunningRelay> relays)
    {
        _forwarding.SwitchOnIPv6();
        if (_forwarding.SwitchOnIPv4())
            _clientLinks.CloseAgain();

        var hasLostRoutes = false;
        foreach (var relay in relays)
        {
            var device = relay.State.Plan.DeviceName;
            _devices.KeepIPv4(device, relay.LinkIndex);
            hasLostRoutes |= _devices.KeepIPv6(device);
            hasLostRoutes |= _devices.KeepIPv6(Anycast.DeviceFor(device));
        }

        return hasLostRoutes;
    }

    /// <inheritdoc cref="Forwarding.Restore"/>
    public void RestoreSettings() => _forwarding.Restore();

    /// <summary>Brings the warnings up to date, and logs the new ones.</summary>
    /// <returns>Why one of these relays can serve nobody, or null.</returns>
    public string? Judge(List<RelayPlan> plans)
    {
        // A Customer Edge's IPv4 packets are addressed to the host, so no link has to forward them.
        var borders = plans.FindAll(plan => plan is not CustomerEdgePlan);
        List<(string Device, string Text)> warnings = [];
        string? fault = null;
        if (borders.Count > 0)
        {
            _clientLinks.Look();
            fault = _clientLinks.Fault;
        }

        foreach (var (plan, held) in _heldAddresses.Look(borders))
        {
            // A 6rd relay has only that one address. A mapping is one of many, and may be a tenant's, so it never costs readiness.
            if (plan is SixRdRelayPlan)
                fault ??= held.FirstOrDefault()?.ToString();
            else
                warnings.AddRange(held.Select(each => (plan.DeviceName, each.ToString())));
            warnings.AddRange(_clientLinks.Warnings.Select(text => (plan.DeviceName, text)));
        }

        foreach (var text in warnings.Except(_warnings).Select(warning => warning.Text).Distinct())
            log.LogWarning("{Warning}", text);
        _warnings = warnings;
        return fault;
    }
}
