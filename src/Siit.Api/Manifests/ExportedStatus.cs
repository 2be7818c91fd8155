using System.Globalization;
using Siit.Api.Documents;
using Siit.Api.Rules;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Api.Manifests;

/// <summary>
/// Reads what a cluster settled for a mapping, from the status that kubectl prints. Each method returns null for a field that is absent.
/// Fields that no relay needs are not looked at.
/// </summary>
/// <param name="findings">Takes the faults of the fields that are read.</param>
internal sealed class ExportedStatus(Node root, Findings findings)
{
    public const string PortsField = "status.ports", RangesField = "status.sourceRanges", PreviousField = "status.previous.ipv6";

    private const string RestrictedField = "status.restrictedIPv6";

    private readonly Node? _status = IsRefusedByCluster(root["status"]) ? null : root["status"];

    /// <summary>The field that <see cref="IPv6"/> reads.</summary>
    public string IPv6Field => IsRestricted ? RestrictedField : "status.ipv6";

    private bool IsRestricted => TextOf(_status?["restrictedIPv6"]) is not null;

    public IPv4Prefix? IPv4() => findings.IPv4("status.ipv4", TextOf(_status?["ipv4"]));

    public IPv6Prefix? IPv6() => findings.IPv6(IPv6Field, TextOf(_status?[IsRestricted ? "restrictedIPv6" : "ipv6"]));

    public IPv6Address? Predecessor() => findings.SingleIPv6(PreviousField, TextOf(_status?["previous"]?["ipv6"]));

    public bool HasClientAffinity() =>
        findings.Choice<SessionAffinity>("status.sessionAffinity", TextOf(_status?["sessionAffinity"])) == SessionAffinity.ClientIP;

    /// <summary>The clients that both the status and the spec admit, since either may be the newer. Null for every client.</summary>
    public IPv4PrefixSet? SourceRanges(IPv4PrefixSet? inSpec)
    {
        var texts = ItemsOf(_status?["sourceRanges"], RangesField, int.MaxValue)?.Select(item => item.Text).ToList();
        var settled = findings.ReadSourceRanges(RangesField, texts);
        if (settled is not null && inSpec is not null)
            return new(settled.Where(inSpec.Contains).Concat(inSpec.Where(settled.Contains)));
        if (settled is null && inSpec is null && IsRestricted)
            findings.Refuse(RestrictedField, $"needs {RangesField}, without which every client would be served");
        return settled ?? inSpec;
    }

    public List<BalancedPort>? Ports()
    {
        if (ItemsOf(_status?["ports"], PortsField, BalancedMapping.MostPorts) is not { Count: > 0 } items)
            return null;

        List<BalancedPort> ports = [];
        HashSet<(IPProtocol, IPv6Address, ushort)> seen = [];
        foreach (var (index, item) in items.Index())
        {
            var field = $"{PortsField}[{index}]";
            var protocol = findings.ReadProtocol($"{field}.protocol", item["protocol"]?.Text ?? "");
            if (PortOf(item, field) is not { } port || protocol is null)
                continue;

            if (ports.Exists(other => other.Protocol == protocol && other.Port == port))
                findings.Refuse(field, $"{PortText.Of(protocol.Value, port)} is listed twice");
            ports.Add(new(protocol.Value, port, BackendsOf(item, $"{field}.backends", protocol.Value, seen)));
        }

        findings.HasRoomFor(PortsField, seen.Count);
        return ports;
    }

    private static string? TextOf(Node? node) => node?.Text is { Length: > 0 } text ? text : null;

    private static bool IsRefusedByCluster(Node? status) =>
        status?["conditions"]?.Items.Any(c => c["type"]?.Text == "Accepted" && c["status"]?.Text == "False") == true;

    /// <param name="seen">The backends of all ports so far.</param>
    private List<Backend> BackendsOf(Node port, string list, IPProtocol protocol, HashSet<(IPProtocol, IPv6Address, ushort)> seen)
    {
        List<Backend> backends = [];
        foreach (var (index, item) in (ItemsOf(port["backends"], list, BalancedPort.MostBackends) ?? []).Index())
        {
            var field = $"{list}[{index}]";
            var address = findings.SingleIPv6($"{field}.address", item["address"]?.Text ?? "");
            var targetPort = PortOf(item, field);
            var state = findings.Choice<BackendState>($"{field}.state", item["state"]?.Text ?? "");
            if (address is null || targetPort is null)
                continue;

            if (seen.Add((protocol, address.Value, targetPort.Value)))
                backends.Add(new(address.Value, targetPort.Value, state));
            else
                findings.Refuse(field, Reasons.Conflict, $"{PortText.Of(protocol, targetPort.Value)} of {address} is listed twice");
        }

        return backends;
    }

    private ushort? PortOf(Node owner, string ownerField)
    {
        var field = $"{ownerField}.port";
        if (owner["port"] is not { } node)
            return findings.ReadPort(field, null);
        if (int.TryParse(node.Text, NumberStyles.None, CultureInfo.InvariantCulture, out var port))
            return findings.ReadPort(field, port);

        findings.Refuse(field, $"must be a port number, not {node.Description}");
        return null;
    }

    private IReadOnlyList<Node>? ItemsOf(Node? node, string field, int limit)
    {
        if (node is not (null or ListNode))
            findings.Refuse(field, $"must be a list, not {node.Description}");
        return node is not null && findings.IsWithin(field, node.Items.Count, limit) ? node.Items : null;
    }
}
