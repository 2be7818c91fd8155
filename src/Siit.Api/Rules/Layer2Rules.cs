using System.Net;
using Siit.Api.Resources;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Api.Rules;

/// <summary>Judges the two fields for a network with no route to the relays.</summary>
internal static class Layer2Rules
{
    public const string Field = "spec.announce.layer2", GatewayField = "spec.borderRelay.ipv4Gateway";

    public static Layer2Settings? ReadLayer2(this Findings findings, Layer2Spec? spec) =>
        spec is not null && findings.ReadInterfaces($"{Field}.interfaces", spec.Interfaces) is { } names ? new([.. names]) : null;

    /// <summary>An IPv6 gateway may be link-local, as routers' addresses often are.</summary>
    public static IPAddress? ReadGateway(this Findings findings, string? text)
    {
        if (text is null)
            return null;
        if (text.Contains(':'))
        {
            return IPv6Address.TryParse(text, out var ipv6, out _) && ipv6.ToIPAddress() is { IsIPv6LinkLocal: true } linkLocal
                ? linkLocal
                : findings.SingleIPv6(GatewayField, text)?.ToIPAddress();
        }

        return findings.SingleIPv4(GatewayField, text)?.ToIPAddress();
    }
}
