using System.Net.Sockets;
using Siit.Linux;
using Siit.Linux.Netlink;

namespace Siit.Relay.Tests.Linux;

public sealed class NetlinkParsingTests
{
    // A header, a 4-byte structure, attribute 1 holding "lo", and attribute 2 nesting attribute 3, which holds 7.
    private static readonly byte[] Message = Convert.FromHexString(
        "28000000100000000100000000000000" + "2a000000" + "070001006c6f0000" + "0c0002800800030007000000");

    [Fact]
    public void A_message_gives_its_structure_and_attributes() => Assert.Equal([(42, "lo", 7)], Read(Message));

    [Fact]
    public void Every_truncation_is_refused()
    {
        for (var length = 1; length < Message.Length; length++)
            Assert.Equal(Errno.BadMessage, Assert.Throws<LinuxException>(() => Read(Message[..length])).Errno);
    }

    [Fact]
    public void Any_wrong_byte_is_read_or_refused_but_never_read_out_of_bounds()
    {
        for (var at = 0; at < Message.Length; at++)
        {
            for (var value = 0; value <= byte.MaxValue; value++)
            {
                byte[] damaged = [.. Message];
                damaged[at] = (byte)value;
                Assert.True(Record.Exception(() => Read(damaged)) is null or LinuxException, $"byte {at} set to {value}");
            }
        }
    }

    [Fact]
    public void A_prefix_longer_than_its_address_is_refused()
    {
        // Routes and rules begin alike: IPv4, a length of 33, and then attribute 1 with the destination.
        NetlinkMessage message = new(0, 0, 0, Convert.FromHexString("02210000fe00000100000000" + "08000100c0000200"));

        Assert.Equal(Errno.BadMessage, Assert.Throws<LinuxException>(() => RouteMessage.Parse(message)).Errno);
        Assert.Equal(Errno.BadMessage, Assert.Throws<LinuxException>(() => RoutingRules.Parse(AddressFamily.InterNetwork, message)).Errno);
    }

    private static List<(int, string?, int?)> Read(byte[] datagram) =>
    [
        .. NetlinkMessage.Parse(datagram).Select(message => message.Read<int>())
            .Select(parts => (parts.Header, parts.Attributes.Text(1), parts.Attributes.Nested(2).Value<int>(3))),
    ];
}
