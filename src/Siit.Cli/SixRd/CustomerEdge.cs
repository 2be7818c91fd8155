using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Api.Manifests;
using Siit.Cli.Running;
using Siit.Relay.Hosting;
using Siit.Relay.SixRd;
using Siit.Translation.Addresses;
using Siit.Translation.SixRd;

namespace Siit.Cli.SixRd;

/// <summary>Keeps a 6rd Customer Edge running, on a DHCP option or on manifests.</summary>
internal sealed class CustomerEdge(IPv4Address? address, bool takesDefaultRoute)
{
    private const string NameFromDhcp = "dhcp";

    public DhcpOption? Option { get; init; }

    public (ManifestSource Source, string Domain)? Manifests { get; init; }

    /// <summary>Returns once asked to stop. False if it could not start.</summary>
    public bool Run(RelayHost host, CollectorRegistry registry, Signals signals, ILogger log)
    {
        if (Manifests is var (source, name))
            return new ManifestFollower(source, manifests => Apply(host, manifests, name, log), registry, log).Run(signals);

        if (Apply(host, Option!.BorderRelayAddress, own => Option.ToDomain(NameFromDhcp, own), log) is { } refusal)
        {
            log.LogError("{Cause}", refusal);
            return false;
        }

        return signals.Stop.WaitHandle.WaitOne();
    }

    private string? Apply(RelayHost host, ManifestSet manifests, string name, ILogger log)
    {
        string? refusal = null;
        return DomainOption.Choose(manifests, name, cause => refusal = cause) is { } domain
            ? Apply(host, domain.BorderRelayAddress, _ => domain, log)
            : refusal;
    }

    /// <returns>Why not, or null.</returns>
    private string? Apply(RelayHost host, IPv4Address relay, Func<IPv4Address, SixRdDomain> domainFor, ILogger log)
    {
        if ((address ??= SourceToward(relay)) is not { } own)
            return $"This host has no IPv4 route to the Border Relay, {relay}";

        var domain = domainFor(own);
        if (TunnelEnd.FaultOfCustomerEdge(domain, own) is { } fault)
            return fault;

        host.Apply([new CustomerEdgePlan(TunnelEnd.CustomerEdge(domain, own), takesDefaultRoute)]);
        log.LogInformation("The delegated prefix of {Address} is {Prefix}", own, domain.DelegatedPrefixOf(own));
        return null;
    }

    /// <summary>Connecting a UDP socket sends nothing.</summary>
    private static IPv4Address? SourceToward(IPv4Address relay)
    {
        const int AnyPort = 9;
        using Socket socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        try
        {
            socket.Connect(relay.ToIPAddress(), AnyPort);
            return IPv4Address.Read(((IPEndPoint)socket.LocalEndPoint!).Address.GetAddressBytes());
        }
        catch (SocketException)
        {
            return null;
        }
    }
}
