using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using Siit.Translation.Addresses;

namespace Siit.Cli.Answers;

/// <summary>An address as typed on the command line, with a port if it is written "192.0.2.1:80" or "[2001:db8::1]:80".</summary>
/// <param name="Address">As typed, and valid.</param>
internal sealed record Endpoint(string Address, ushort? Port)
{
    public IPv4Address? IPv4 => Address.Contains(':') ? null : IPv4Address.Parse(Address);

    public IPv6Address? IPv6 => Address.Contains(':') ? IPv6Address.Parse(Address) : null;

    public static Endpoint Parse(string text) =>
        TryParse(text, out var endpoint, out var error) ? endpoint : throw new FormatException(error);

    public static bool TryParse(string text, [NotNullWhen(true)] out Endpoint? endpoint, [NotNullWhen(false)] out string? error)
    {
        endpoint = null;
        var (address, portText) = Split(text);
        error = AddressAnswer.FaultOf(address);
        if (error is not null)
            return false;

        ushort port = 0;
        if (portText is not null && (!ushort.TryParse(portText, NumberStyles.None, CultureInfo.InvariantCulture, out port) || port == 0))
        {
            error = $"\"{text}\" needs a port from 1 to 65535 after its last colon";
            return false;
        }

        endpoint = new(address, portText is null ? null : port);
        return true;
    }

    /// <summary>Any address with this endpoint's port.</summary>
    public string WithPort(string address) => Port is null ? address : address.Contains(':') ? $"[{address}]:{Port}" : $"{address}:{Port}";

    private static (string Address, string? Port) Split(string text)
    {
        if (text.Split("]:") is [['[', .. var ipv6], var afterBrackets] && ipv6.Contains(':'))
            return (ipv6, afterBrackets);

        // An IPv6 address has at least two colons.
        return text.Split(':') is [var ipv4, var port] && ipv4.Contains('.') ? (ipv4, port) : (text, null);
    }
}
