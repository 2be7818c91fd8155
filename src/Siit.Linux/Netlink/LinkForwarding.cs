namespace Siit.Linux.Netlink;

/// <summary>Whether the host forwards what arrives on one link. The numbers are those of linux/netconf.h.</summary>
/// <param name="LinkIndex">Negative for the settings "all" and "default".</param>
public sealed record LinkForwarding(int LinkIndex, bool IsIPv4, bool IsOn)
{
    internal const ushort NewSettings = 80;

    private const ushort GetSettings = 82, Index = 1, Forwarding = 2;

    /// <summary>The IPv4 setting of every link. IPv6 forwarding is switched for the whole host.</summary>
    public static IReadOnlyList<LinkForwarding> ListIPv4(NetlinkSocket socket)
    {
        var request = new NetlinkRequest(GetSettings, RequestOptions.Dump).Append(RouteNetlink.IPv4);
        var settings = socket.Send(request, "list which links forward").Select(Parse).OfType<LinkForwarding>();
        return [.. settings.Where(each => each.LinkIndex > 0)];
    }

    /// <summary>Null for a message about other settings.</summary>
    internal static LinkForwarding? Parse(NetlinkMessage message)
    {
        var (family, attributes) = message.Read<byte>();
        return attributes.Value<int>(Index) is { } index && attributes.Value<int>(Forwarding) is { } forwarding
            ? new(index, family == RouteNetlink.IPv4, forwarding != 0)
            : null;
    }
}
