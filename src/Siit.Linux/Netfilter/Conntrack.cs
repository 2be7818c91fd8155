using System.Net;
using Siit.Linux.Netlink;

namespace Siit.Linux.Netfilter;

/// <summary>The tracked connections of this thread's namespace. The numbers are those of linux/netfilter/nfnetlink_conntrack.h.</summary>
public static class Conntrack
{
    private const int NetfilterProtocol = 12;
    private const ushort Get = 1 << 8 | 1, Delete = 1 << 8 | 2;
    private const ushort OriginalTuple = 1, Status = 3, Id = 12, Zone = 18, StatusMask = 26;
    private const ushort TupleAddresses = 1, IPv6Source = 3, IPv6Destination = 4;
    private const int SeenReply = 0x2, SourceNat = 0x10;

    /// <summary>
    /// Deletes the IPv6 connections to these destinations whose source was translated and which have had no answer. The next
    /// packet of each meets the NAT rules afresh.
    /// </summary>
    public static void ForgetUnansweredSourceNat(Func<IPAddress, bool> isDestination) =>
        ForgetUnansweredSourceNat(_ => true, isDestination);

    /// <summary>
    /// The new connections that this namespace has dropped as another had their addresses and ports, as when NAT finds no port.
    /// </summary>
    internal static long CountClashes()
    {
        const ushort GetStatistics = 1 << 8 | 4, InsertFailed = 9;
        using NetlinkSocket socket = new(protocol: NetfilterProtocol);
        return socket.Send(Request(GetStatistics, RequestOptions.Dump), "read conntrack's statistics")
            .Sum(processor => (uint)IPAddress.NetworkToHostOrder(processor.Read<Header>().Attributes.Value<int>(InsertFailed) ?? 0));
    }

    /// <summary>The same for some sources alone, as they were before translation.</summary>
    internal static void ForgetUnansweredSourceNat(Func<IPAddress, bool> isSource, Func<IPAddress, bool> isDestination)
    {
        using NetlinkSocket socket = new(protocol: NetfilterProtocol);

        // Linux 5.15 and later filter by status, which matters on a busy node. An older one lists everything.
        var listing = Request(Get, RequestOptions.Dump).AddNumber(Status, SourceNat).AddNumber(StatusMask, SourceNat | SeenReply);
        foreach (var connection in socket.Send(listing, "list tracked connections").Select(each => each.Read<Header>().Attributes))
        {
            var status = IPAddress.NetworkToHostOrder(connection.Value<int>(Status) ?? 0);
            var addresses = connection.Nested(OriginalTuple).Nested(TupleAddresses);
            var isPicked = addresses.Address(IPv6Destination) is { } destination && isDestination(destination) &&
                addresses.Address(IPv6Source) is { } source && isSource(source);
            if ((status & (SourceNat | SeenReply)) == SourceNat && isPicked)
                socket.TrySend(Deletion(connection), "delete a tracked connection", Errno.NoEntry);
        }
    }

    private static NetlinkRequest Deletion(NetlinkAttributes connection)
    {
        var request = Request(Delete, RequestOptions.None);
        foreach (var attribute in (ushort[])[OriginalTuple, Zone, Id])
        {
            if (connection.Bytes(attribute) is { } value)
                request.AddBytes(attribute, value.Span);
        }

        return request;
    }

    private static NetlinkRequest Request(ushort type, RequestOptions options) =>
        new NetlinkRequest(type, options).Append(new Header(NftFamily.IPv6, 0, 0));

    /// <summary>struct nfgenmsg.</summary>
    private readonly record struct Header(NftFamily Family, byte Version, short Resource);
}
