using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Api.Rules;

/// <summary>Protocols and ports as resources and messages spell them.</summary>
internal static class PortText
{
    public static string Of(IPProtocol protocol) => protocol == IPProtocol.Udp ? "UDP" : "TCP";

    /// <summary>As in "TCP port 80".</summary>
    public static string Of(IPProtocol protocol, int port) => $"{Of(protocol)} port {port}";

    /// <summary>As in "[2001:db8::1]:8080".</summary>
    public static string Of(Backend backend) => $"[{backend.Address}]:{backend.Port}";

    /// <summary>Null for a protocol that cannot be balanced.</summary>
    public static IPProtocol? ProtocolOf(string? text) => text switch
    {
        "TCP" => IPProtocol.Tcp,
        "UDP" => IPProtocol.Udp,
        _ => null,
    };
}
