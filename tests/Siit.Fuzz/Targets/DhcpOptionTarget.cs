using System.Text;
using Siit.Translation.Addresses;
using Siit.Translation.SixRd;

namespace Siit.Fuzz.Targets;

/// <summary>DHCP option 212, as bytes and as text. One that is accepted must give a domain that works.</summary>
internal sealed class DhcpOptionTarget : ITarget
{
    private static readonly DhcpOption Example = new(8, IPv6Prefix.Parse("2001:db8::/32"), IPv4Address.Parse("10.0.0.1"));

    public IEnumerable<byte[]> Seeds =>
    [
        Example.ToBytes(),
        Encoding.ASCII.GetBytes(Example.ToString()),
        Encoding.ASCII.GetBytes(Convert.ToHexString(Example.ToBytes())),
        Encoding.ASCII.GetBytes(string.Join(':', Example.ToBytes().Select(b => $"{b:x}"))),
        "24 40 8193 3512 43776 0 0 0 0 0 192.0.2.1"u8.ToArray(),
        "24 40 8193 3512 -21760 0 0 0 0 0 192.0.2.1 192.0.2.2"u8.ToArray(),
        "24 40 32 1 13 -72 171 0 0 0 0 0 0 0 0 0 0 0 192.0.2.1"u8.ToArray(),
        Encoding.ASCII.GetBytes($"0x{Convert.ToHexString(Example.ToBytes())}"),
    ];

    public void Run(byte[] input)
    {
        Check(DhcpOption.TryRead(input, out var option, out var error), option, error);
        Check(DhcpOption.TryParse(Encoding.UTF8.GetString(input), out option, out error), option, error);
    }

    private static void Check(bool accepted, DhcpOption? option, string? error)
    {
        Promise.Holds(accepted ? option is not null : error is not null);
        if (!accepted)
            return;

        var own = IPv4Address.Parse("10.100.100.1");
        var domain = option.ToDomain("fuzz", own);
        Promise.Holds(domain.SiteOf(domain.DelegatedPrefixOf(own).Last) == own);
        Promise.Holds(DhcpOption.TryRead(option.ToBytes(), out var again, out _) && again == option);
        Promise.Holds(DhcpOption.TryParse(option.ToString(), out again, out _) && again == option);
    }
}
