using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Siit.Linux;
using Siit.Linux.Netlink;
using Siit.Relay.Hosting;
using Siit.Relay.SixRd;
using Siit.Translation.Addresses;
using Siit.Translation.SixRd;

namespace Siit.Cli.SixRd;

/// <summary>Keeps a Customer Edge, and its LAN, in step with the host's IPv4 address. Any thread may use it.</summary>
internal sealed class AddressFollower : IDisposable
{
    // The route to the relay matters too. Looking it up costs less than following every route of the host.
    private static readonly TimeSpan LookInterval = TimeSpan.FromSeconds(2);

    private readonly CustomerEdge _edge;
    private readonly RelayHost _host;
    private readonly ILogger _log;
    private readonly RouteNetlink _netlink = new();
    private readonly NetworkMonitor _monitor = new(NetworkChanges.Addresses);
    private readonly LanAddresses _lan;
    private readonly PrefixHook? _hook;
    private readonly CancellationTokenSource _stop = new();
    private readonly Lock _gate = new();
    private readonly Thread _thread;
    private Provisioning? _provisioning;

    // The provisioning that the host runs, which lags behind while the host has no address that fits.
    private Provisioning? _started;
    private TunnelEnd? _running;
    private Delegation? _delegation;

    public AddressFollower(CustomerEdge edge, RelayHost host, ILogger log)
    {
        _edge = edge;
        _host = host;
        _log = log;
        _lan = new(edge.LanLinks, _netlink, new(edge.SysctlRoot), log);
        _hook = edge.Hook is { } program ? new(program, log) : null;
        _thread = new(Watch) { Name = "siit-address", IsBackground = true };
        _thread.Start();
    }

    /// <summary>Runs the edge of this domain: at once, or as soon as the host has an address.</summary>
    /// <returns>Why the domain does not fit the host's address, or null. Nothing has then changed.</returns>
    /// <exception cref="LinuxException">The kernel refused something, and nothing has changed.</exception>
    public string? Serve(Provisioning provisioning)
    {
        lock (_gate)
        {
            if ((_edge.Address ?? SourceToward(provisioning.Relay)) is { } own && Start(provisioning, own) is { } refusal)
                return refusal;

            _provisioning = provisioning;
            Follow();
            return null;
        }
    }

    /// <summary>Stops following, and tells the LAN that its prefix has gone.</summary>
    public void Withdraw()
    {
        lock (_gate)
        {
            _provisioning = null;
            TellLan(null, []);
        }
    }

    public void Dispose()
    {
        _stop.Cancel();
        _thread.Join();
        _stop.Dispose();
        _monitor.Dispose();
        _netlink.Dispose();
    }

    /// <summary>Connecting a UDP socket sends nothing. With a route and no address, Linux chooses the source 0.0.0.0.</summary>
    private static IPv4Address? SourceToward(IPv4Address relay)
    {
        const int AnyPort = 9;
        using Socket socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        try
        {
            socket.Connect(relay.ToIPAddress(), AnyPort);
            var source = ((IPEndPoint)socket.LocalEndPoint!).Address;
            return source.Equals(IPAddress.Any) ? null : IPv4Address.From(source);
        }
        catch (SocketException)
        {
            return null;
        }
    }

    private void Watch()
    {
        while (!_stop.IsCancellationRequested)
        {
            using var look = CancellationTokenSource.CreateLinkedTokenSource(_stop.Token);
            look.CancelAfter(LookInterval);
            _monitor.Wait(look.Token);
            lock (_gate)
                Follow();
        }
    }

    private void Follow()
    {
        if (_provisioning is null)
            return;

        try
        {
            _host.ReportFault(Move(_provisioning));

            // The prefix lasts as long as the address, also while the route to the relay is away.
            var addresses = _netlink.Addresses.List();
            TellLan(_running is null ? null : Delegation.Read(_running, addresses), addresses);
        }
        catch (LinuxException failure)
        {
            _host.ReportFault(failure.Message);
        }
    }

    /// <returns>Why the edge cannot work with the host's present addresses, or null.</returns>
    private string? Move(Provisioning provisioning)
    {
        if (_edge.Address is { } chosen && _netlink.Routes.Get(chosen.ToIPAddress())?.Type != RouteType.Local)
            return $"This host no longer has {chosen}. Leave out --address for an edge that follows the host's address";
        if (SourceToward(provisioning.Relay) is not { } source)
            return $"This host has no IPv4 address with a route to the Border Relay, {provisioning.Relay}";

        var own = _edge.Address ?? source;
        return own == _running?.Address && provisioning == _started ? null : Start(provisioning, own);
    }

    private string? Start(Provisioning provisioning, IPv4Address own)
    {
        var domain = provisioning.DomainFor(own);
        if ((TunnelEnd.FaultOfCustomerEdge(domain, own) ?? _lan.FaultOf(domain.DelegatedLength)) is { } fault)
            return fault;

        var end = TunnelEnd.CustomerEdge(domain, own);
        _host.Apply([new CustomerEdgePlan(end, _edge.TakesDefaultRoute)]);
        _running = end;
        _started = provisioning;
        _log.LogInformation("The delegated prefix of {Address} is {Prefix}", own, end.DelegatedPrefix);
        return null;
    }

    private void TellLan(Delegation? fresh, IReadOnlyList<LinkAddress> addresses)
    {
        if (fresh is null || _delegation?.StillHolds(fresh) != true)
            _delegation = fresh;
        _lan.Settle(_delegation, addresses);
        _hook?.Tell(_delegation);
    }
}
