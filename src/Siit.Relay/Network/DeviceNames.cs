using System.Text;
using Siit.Linux.Netlink;
using Siit.Linux.Tun;

namespace Siit.Relay.Network;

/// <summary>Names for network devices. They all start alike, so that one firewall rule can match them ("siit*").</summary>
public static class DeviceNames
{
    public const string Stem = "siit";

    private const int HashDigits = 6;

    public static string ForBorderRelay(string translationPrefix) => Fit($"{Stem}-{translationPrefix}");

    public static bool IsRelayDevice(Link link) => link.Kind == "tun" && link.Name.StartsWith(Stem, StringComparison.Ordinal);

    /// <summary>A name that is too long for the kernel ends in a hash of the whole instead.</summary>
    internal static string Fit(string name)
    {
        if (name.Length <= TunDevice.LongestName)
            return name;

        // FNV-1a: the name has to be the same in every process and release.
        var hash = Encoding.UTF8.GetBytes(name).Aggregate(2166136261, (sum, next) => (sum ^ next) * 16777619);
        return $"{name[..(TunDevice.LongestName - HashDigits)]}{hash >> 8:x6}";
    }
}
