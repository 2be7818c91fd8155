using System.Net.Sockets;
using Siit.Relay.Border;
using Siit.Translation.Addresses;
using Siit.Translation.Fragments;
using Siit.Translation.Rules;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Cli.Replay;

/// <summary>A Border Relay's rules, with the routes that would lead to it on a host.</summary>
internal sealed class RoutedRelay
{
    private readonly IPv4PrefixSet _ipv4;
    private readonly IPv6Prefix[] _ipv6;

    /// <param name="clock">Milliseconds, by which flows and fragments expire.</param>
    public RoutedRelay(TranslationTable table, Func<long> clock)
    {
        var plan = new BorderPlan(table).FitTo(held: new HashSet<IPv4Address>());
        var routes = plan.Routes.ToLookup(route => route.BaseAddress.AddressFamily);
        var (ipv4, ipv6) = (routes[AddressFamily.InterNetwork], routes[AddressFamily.InterNetworkV6]);
        FlowState state = new() { Clock = clock };
        Rules = new(plan.Table, state);
        Fragments = state.Fragments;
        _ipv4 = new(ipv4.Select(route => new IPv4Prefix(IPv4Address.From(route.BaseAddress), route.PrefixLength)));
        _ipv6 = [.. ipv6.Select(route => new IPv6Prefix(IPv6Address.From(route.BaseAddress), route.PrefixLength))];
    }

    public BorderRules Rules { get; }

    public FragmentTracker Fragments { get; }

    public bool Attracts(Span<byte> packet)
    {
        if (IPv4Packet.TryParseQuoted(packet, out var ipv4))
            return _ipv4.Contains(ipv4.Addresses.Destination);
        if (!IPv6Packet.TryParseQuoted(packet, out var ipv6))
            return false;

        var destination = ipv6.Addresses.Destination;
        return _ipv6.Any(route => route.Contains(destination));
    }
}
