using Siit.Api.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Api.Rules;

/// <summary>Who chooses the pod for a Service's flow.</summary>
internal enum ServiceBalancing
{
    /// <summary>The relay translates to the cluster IP, and kube-proxy chooses.</summary>
    Proxy,

    /// <summary>The relay chooses, and translates straight to the pod.</summary>
    Relay,
}

internal enum SessionAffinity
{
    None,
    ClientIP,
}

/// <summary>Judges the fields of a mapping that say who serves its ports, and for which clients.</summary>
internal static class BalancingRules
{
    public const string BackendsField = "spec.backends";
    public const string PortsField = "spec.ports";
    public const string SourceRangesField = "spec.sourceRanges";
    public const string AffinityField = "spec.sessionAffinity";

    public const int MostSourceRanges = 256;

    /// <summary>The ports, each with all the backends. Null if the spec has no backends.</summary>
    public static List<BalancedPort>? ReadPorts(this Findings findings, MappingSpec spec)
    {
        if (spec.Backends is null)
        {
            RefuseWithoutBackends(findings, PortsField, spec.Ports, spec);
            RefuseWithoutBackends(findings, AffinityField, spec.SessionAffinity, spec);
            return null;
        }

        var backends = ReadBackends(findings, spec.Backends);
        var ports = ReadPortList(findings, spec.Ports);
        if (!findings.HasRoomFor(BackendsField, backends.Count * ports.Count))
            return [];

        return ports.ConvertAll(port => new BalancedPort(port.Protocol, port.Port, backends.Select(a => new Backend(a, port.TargetPort))));
    }

    /// <summary>Null if the list is absent, which admits every client.</summary>
    public static IPv4PrefixSet? ReadSourceRanges(this Findings findings, string field, IReadOnlyList<string?>? texts)
    {
        if (texts is null)
            return null;
        return findings.IsWithin(field, texts.Count, MostSourceRanges)
            ? new(findings.Each(field, texts, findings.IPv4))
            : IPv4PrefixSet.Empty;
    }

    public static IPProtocol? ReadProtocol(this Findings findings, string field, string? text)
    {
        var protocol = PortText.ProtocolOf(text ?? "TCP");
        if (protocol is null)
            findings.Refuse(field, $"must be TCP or UDP, not \"{text}\"");
        return protocol;
    }

    public static ushort? ReadPort(this Findings findings, string field, int? port)
    {
        if (port is null)
            findings.Refuse(field, "is required");
        return (ushort?)findings.InRange(field, port, 1, ushort.MaxValue);
    }

    /// <param name="count">The mapping's backends, counted once for each port.</param>
    public static bool HasRoomFor(this Findings findings, string field, int count)
    {
        const int Most = BalancedMapping.MostBackendPorts;
        if (count > Most)
            findings.Refuse(field, $"has {count:N0} backends, counting each once for every port, and {Most:N0} is the limit");
        return count <= Most;
    }

    private static void RefuseWithoutBackends(Findings findings, string field, object? value, MappingSpec spec)
    {
        // A spec with no target at all is refused for that.
        var hasOtherTarget = spec.IPv6 is not null || spec.ServiceRef is not null || spec.PodSelector is not null;
        if (value is not null && hasOtherTarget)
            findings.Refuse(field, $"goes only with backends{(spec.ServiceRef is null ? "" : ": a Service has its own")}");
    }

    private static List<IPv6Address> ReadBackends(Findings findings, IReadOnlyList<string?> texts)
    {
        HashSet<IPv6Address> seen = [];
        IPv6Address? ReadOnce(string field, string text)
        {
            var address = findings.SingleIPv6(field, text);
            if (address is null || seen.Add(address.Value))
                return address;

            findings.Refuse(field, $"{address} is listed twice");
            return null;
        }

        return findings.IsWithin(BackendsField, texts.Count, BalancedPort.MostBackends)
            ? findings.Each(BackendsField, texts, ReadOnce)
            : [];
    }

    private static List<PortPair> ReadPortList(Findings findings, IReadOnlyList<PortSpec?>? specs)
    {
        List<PortPair> ports = [];
        if (specs is not { Count: > 0 })
        {
            findings.Refuse(PortsField, "backends need at least one port, as in [{port: 80}]");
            return ports;
        }

        if (!findings.IsWithin(PortsField, specs.Count, BalancedMapping.MostPorts))
            return ports;

        foreach (var (index, spec) in specs.Index())
        {
            var field = $"{PortsField}[{index}]";
            if (ReadPortPair(findings, field, spec) is { } port && IsDistinct(findings, field, port, ports))
                ports.Add(port);
        }

        return ports;
    }

    private static PortPair? ReadPortPair(Findings findings, string field, PortSpec? spec)
    {
        if (spec is null)
        {
            findings.Refuse(field, "is empty: write a port, as in {port: 80}");
            return null;
        }

        var protocol = findings.ReadProtocol($"{field}.protocol", spec.Protocol);
        var port = findings.ReadPort($"{field}.port", spec.Port);
        var targetPort = spec.TargetPort is null ? port : findings.ReadPort($"{field}.targetPort", spec.TargetPort);
        return protocol is null || port is null || targetPort is null ? null : new(protocol.Value, port.Value, targetPort.Value);
    }

    private static bool IsDistinct(Findings findings, string field, PortPair port, List<PortPair> earlier)
    {
        if (earlier.Exists(other => other.Protocol == port.Protocol && other.Port == port.Port))
        {
            findings.Refuse(field, $"{PortText.Of(port.Protocol, port.Port)} is listed twice");
            return false;
        }

        if (earlier.Find(other => other.Protocol == port.Protocol && other.TargetPort == port.TargetPort) is not { } rival)
            return true;

        findings.Refuse(field, Reasons.Conflict, $"{PortText.Of(port.Protocol)} ports {rival.Port} and {port.Port} both have " +
            $"targetPort {port.TargetPort}, so a reply would not tell which of them it belongs to");
        return false;
    }

    private sealed record PortPair(IPProtocol Protocol, ushort Port, ushort TargetPort);
}
