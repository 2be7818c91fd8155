using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;
using static Siit.Api.Rules.BalancingRules;
using static Siit.Api.Rules.MappingRules;

namespace Siit.Api.Rules;

// The claims of balanced mappings. A claimant's name is "namespace/name", and all names without a slash share one namespace.
public sealed partial class MappingClaims
{
    // A change to one mapping of an address costs each relay time for all the others.
    private const int MostSharers = 256;

    private readonly HashSet<(IPv4Address, string)> _sharers = [];
    private readonly Dictionary<IPv4Address, int> _sharerCounts = [];
    private readonly Dictionary<(IPv4Address, IPProtocol, ushort), string> _ports = [];
    private readonly BackendClaims _backends = new();

    internal static bool ShareNamespace(string name, string other) =>
        name.AsSpan(0, name.IndexOf('/') + 1).SequenceEqual(other.AsSpan(0, other.IndexOf('/') + 1));

    /// <summary>Takes the address's ports and all the backends, or nothing. The address is null while it is not known.</summary>
    /// <param name="ports">They must not have one backend twice, as those of a <see cref="ValidMapping"/> never do.</param>
    internal Verdict ClaimBalanced(string name, IPv4Address? address, IReadOnlyList<BalancedPort> ports)
    {
        Findings findings = new();
        var numbers = ports.Select(port => (port.Protocol, port.Port)).ToList();
        var backends = ports.SelectMany(port => port.Backends, (port, backend) => (port.Protocol, Backend: backend)).ToList();
        if (address is not null)
            ComparePorts(findings, name, address.Value, numbers);

        // One fault is enough: a mapping that was copied would have one for each of thousands of backends.
        foreach (var (protocol, backend) in backends.TakeWhile(_ => !findings.HasFaults))
            CompareBackend(findings, name, protocol, backend);
        if (findings.HasFaults)
            return findings.ToVerdict();

        if (address is not null)
            TakePorts(name, address.Value, numbers);
        foreach (var (protocol, backend) in backends)
            _backends.Add(name, protocol, backend);
        return findings.ToVerdict();
    }

    /// <summary>
    /// Takes all these ports of the address or none, and keeps the address for the claimant's namespace, even with no ports. A claimant
    /// may come again, with the same ports or others.
    /// </summary>
    internal Verdict ClaimPorts(string name, IPv4Address address, IReadOnlyCollection<(IPProtocol Protocol, ushort Port)> ports)
    {
        var verdict = JudgePorts(name, address, ports);
        if (verdict.IsAccepted)
            TakePorts(name, address, ports);
        return verdict;
    }

    /// <summary>What <see cref="ClaimPorts"/> would say, without taking anything.</summary>
    internal Verdict JudgePorts(string name, IPv4Address address, IReadOnlyCollection<(IPProtocol Protocol, ushort Port)> ports)
    {
        Findings findings = new();
        ComparePorts(findings, name, address, ports);
        return findings.ToVerdict();
    }

    /// <summary>Takes one port of one backend. A second claim is refused even from the holder, as a reply must select one port.</summary>
    internal Verdict ClaimBackend(string name, IPProtocol protocol, Backend backend)
    {
        var verdict = JudgeBackend(name, protocol, backend);
        if (verdict.IsAccepted)
            _backends.Add(name, protocol, backend);
        return verdict;
    }

    /// <summary>What <see cref="ClaimBackend"/> would say, without taking anything.</summary>
    internal Verdict JudgeBackend(string name, IPProtocol protocol, Backend backend)
    {
        Findings findings = new();
        CompareBackend(findings, name, protocol, backend);
        return findings.ToVerdict();
    }

    /// <summary>The mapping that holds this port of the backend, or null. The backend's state plays no part.</summary>
    internal string? HolderOfBackend(IPProtocol protocol, Backend backend) => _backends.HolderOf(protocol, backend);

    private void ComparePorts(Findings findings, string name, IPv4Address address, IEnumerable<(IPProtocol, ushort)> ports)
    {
        IPv4Prefix network = new(address);
        var held = _ipv4.FindOverlap(network);
        if (held is not { IsBalanced: true })
        {
            Compare(findings, IPv4Field, network, held);
            return;
        }

        if (!ShareNamespace(name, held.Name))
        {
            findings.Refuse(IPv4Field, Reasons.Conflict,
                $"{address} is already held by mapping {held.Name}, and only mappings of one namespace can share an address");
            return;
        }

        if (_sharerCounts.GetValueOrDefault(address) >= MostSharers && !_sharers.Contains((address, name)))
        {
            findings.Refuse(IPv4Field, Reasons.Conflict, $"{address} is already shared by {MostSharers} mappings, which is the limit");
            return;
        }

        foreach (var (protocol, port) in ports)
        {
            if (_ports.TryGetValue((address, protocol, port), out var holder) && holder != name)
            {
                findings.Refuse(PortsField, Reasons.Conflict,
                    $"{PortText.Of(protocol, port)} of {address} is already held by mapping {holder}");
            }
        }
    }

    private void TakePorts(string name, IPv4Address address, IEnumerable<(IPProtocol, ushort)> ports)
    {
        // The index keeps the first holder of a network.
        IPv4Prefix network = new(address);
        _ipv4.Add(network, new(name, network) { IsBalanced = true });
        if (_sharers.Add((address, name)))
            _sharerCounts[address] = _sharerCounts.GetValueOrDefault(address) + 1;
        foreach (var (protocol, port) in ports)
            _ports[(address, protocol, port)] = name;
    }

    private void CompareBackend(Findings findings, string name, IPProtocol protocol, Backend backend)
    {
        if (_backends.HolderOf(protocol, backend) is { } holder)
        {
            findings.Refuse(BackendsField, Reasons.Conflict, $"{PortText.Of(protocol, backend.Port)} of {backend.Address} is already " +
                $"a backend of mapping {holder}, and its replies can have only one IPv4 address and port");
        }
        else if (_ipv6.Around(new IPv6Prefix(backend.Address)).FirstOrDefault(whole => !ShareNamespace(name, whole.Name)) is { } foreign)
        {
            findings.Refuse(BackendsField, Reasons.Conflict, $"{backend.Address} is held by mapping {foreign.Name}, of another namespace");
        }
    }

    /// <summary>A backend's replies would be taken out of the whole mapping around it, which only its own namespace may do.</summary>
    private void CompareWithBackends(Findings findings, string name, IPv6Prefix network)
    {
        if (_backends.FindForeign(name, network) is var (address, holder))
            findings.Refuse(IPv6Field, Reasons.Conflict, $"{address} is a backend of mapping {holder}, of another namespace");
    }
}
