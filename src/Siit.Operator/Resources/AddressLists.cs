using Siit.Translation.Addresses;

namespace Siit.Operator.Resources;

internal static class AddressLists
{
    public static IEnumerable<IPv6Address> IPv6Addresses(this IEnumerable<string?> texts)
    {
        foreach (var text in texts)
        {
            if (IPv6Address.TryParse(text, out var address, out _))
                yield return address;
        }
    }

    public static IEnumerable<IPv4Prefix> IPv4Networks(this IEnumerable<string?> texts)
    {
        foreach (var text in texts)
        {
            if (IPv4Prefix.TryParse(text, out var network, out _))
                yield return network;
        }
    }

    public static IPv6Address? FirstIPv6Address(this IEnumerable<string?> texts) =>
        texts.IPv6Addresses().Cast<IPv6Address?>().FirstOrDefault();
}
