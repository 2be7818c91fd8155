using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Operator.Agents.Border;

/// <summary>One entry of the table, as the controller settled it. This is all that an agent keeps of a mapping.</summary>
internal sealed record LiveMapping(Mapping Mapping, long Revision, ServiceTarget? Service)
{
    /// <summary>Null for a mapping that is not in this prefix's table.</summary>
    public static LiveMapping? From(JsonElement item, string prefix)
    {
        var status = item.At("status");
        return status.Text("translationPrefix") == prefix &&
            IPv4Prefix.TryParse(status.Text("ipv4"), out var ipv4, out _) &&
            IPv6Prefix.TryParse(status.Text("ipv6"), out var ipv6, out _) &&
            Mapping.FaultOf(ipv4, ipv6) is null
            ? new(new(item.Id().Key, ipv4, ipv6), status.Number("revision"), status.Read<ServiceTarget>("service"))
            : null;
    }
}
