using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Api.Manifests;
using Siit.Cli.Running;
using Siit.Linux;
using Siit.Relay.Hosting;
using Siit.Translation.Addresses;
using Siit.Translation.SixRd;

namespace Siit.Cli.SixRd;

/// <summary>Keeps a 6rd Customer Edge running, on a DHCP option or on manifests.</summary>
/// <param name="Address">Null to follow the address from which the host reaches the relay.</param>
internal sealed record CustomerEdge(IPv4Address? Address, bool TakesDefaultRoute)
{
    private const string NameFromDhcp = "dhcp";

    public DhcpOption? Option { get; init; }

    public (ManifestSource Source, string Domain)? Manifests { get; init; }

    /// <inheritdoc cref="LanAddresses"/>
    public IReadOnlyList<string> LanLinks { get; init; } = [];

    /// <inheritdoc cref="PrefixHook"/>
    public string? Hook { get; init; }

    public string SysctlRoot { get; init; } = Sysctl.DefaultRoot;

    /// <summary>Returns once asked to stop. False if it could not start.</summary>
    public bool Run(RelayHost host, CollectorRegistry registry, Signals signals, ILogger log)
    {
        using AddressFollower follower = new(this, host, log);
        var ran = Manifests is var (source, name)
            ? new ManifestFollower(source, manifests => Serve(follower, manifests, name), registry, log).Run(signals)
            : RunOnOption(follower, Option!, signals, log);

        // Across a restart the LAN keeps its prefix.
        if (!signals.IsRestart)
            follower.Withdraw();
        return ran;
    }

    private static bool RunOnOption(AddressFollower follower, DhcpOption option, Signals signals, ILogger log)
    {
        if (follower.Serve(new(option.BorderRelayAddress, own => option.ToDomain(NameFromDhcp, own))) is not { } refusal)
            return signals.Stop.WaitHandle.WaitOne();

        log.LogError("{Cause}", refusal);
        return false;
    }

    private static string? Serve(AddressFollower follower, ManifestSet manifests, string name)
    {
        string? refusal = null;
        return DomainOption.Choose(manifests, name, cause => refusal = cause) is { } domain
            ? follower.Serve(new(domain.BorderRelayAddress, _ => domain))
            : refusal;
    }
}
