using Siit.Translation.Addresses;
using Siit.Translation.SixRd;

namespace Siit.Cli.SixRd;

/// <summary>What a Customer Edge is told of its domain, by manifests or by DHCP.</summary>
/// <param name="DomainFor">Takes the edge's own address, since DHCP leaves the domain's common IPv4 bits to it.</param>
internal sealed record Provisioning(IPv4Address Relay, Func<IPv4Address, SixRdDomain> DomainFor);
