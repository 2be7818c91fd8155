using System.Diagnostics.CodeAnalysis;
using System.Net;

namespace Siit.Relay.Telemetry;

/// <summary>The value of --listen.</summary>
public static class ListenAddress
{
    public const string Expected = "expected an address and a port, such as [::1]:9464 or 127.0.0.1:9464, or :9464 for all addresses";

    public static bool TryParse(string text, [NotNullWhen(true)] out IPEndPoint? address) =>
        IPEndPoint.TryParse(text is [':', not ':', ..] ? $"[::]{text}" : text, out address) && address.Port != 0;
}
