using Siit.Relay.Tests.FastPath;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;

namespace Siit.Relay.Tests.Xdp;

/// <summary>The kernel is the reference: under seeded tables and rules, it gets a twin of each packet that XDP has sent.</summary>
public sealed class SameWayTests : IDisposable
{
    private readonly Lab lab = new();
    private readonly Random random = new(7755);

    public void Dispose() => lab.Dispose();

    [Fact]
    public void XDP_sends_no_packet_where_the_kernel_would_not_and_leaves_it_only_some()
    {
        WiredRelay relay = new(lab);
        var (offered, sent) = (0, 0);
        for (var round = 0; round < 40; round++)
        {
            // The kernel refuses some, as being there already.
            var setUp = string.Join('\n', Enumerable.Range(0, 24).Select(index => Command(isIPv6: index % 2 == 0, isRule: index >= 18)));
            relay.Host.Run("sh", "-c", $"""
                for family in 4 6; do
                  ip -$family route flush protocol 99 table all; ip -$family rule flush protocol 99
                  ip -$family -force -batch - <<END
                $(echo '{setUp}' | sed -n "s/^$family //p")
                END
                done
                """);

            // So that each packet which XDP leaves is the last that is heard of it.
            relay.DropInStack();
            relay.CatchUp();
            var departures =
                Enumerable.Range(0, 40).Select(_ => AnyPacket()).Select(packet => (packet, relay.Wire.Offer(new Frame(packet)))).ToList();
            relay.Host.Sh("nft delete table inet sink");
            foreach (var (packet, byXdp) in departures.Where(each => each.Item2 is not null))
            {
                // XDP leaves a checksum that looks unfinished to the kernel.
                Assert.Null(relay.Wire.Offer(new Frame(packet.WithPartialChecksum())));
                var byKernel = relay.Wire.Receive();
                Assert.True(
                    (byXdp!.Link, byXdp.Receiver) == (byKernel?.Link, byKernel?.Receiver), $"{packet}\n{byXdp}\n{byKernel}\n{setUp}");
                sent++;
            }

            offered += departures.Count;
        }

        Assert.InRange(sent, offered / 4, offered * 3 / 4);
    }

    private Packet AnyPacket()
    {
        var (client, server, port) = (random.Next(256), random.Next(256), Pick(7, 443));
        var (source, destination) = random.Next(2) == 0
            ? ($"203.0.113.{client}", $"192.0.2.{server}")
            : ($"3fff::{server:x}", $"2001:db8:46::cb00:71{client:x2}");
        return Pick(Packet.Udp(source, destination, port: port), Packet.Tcp(source, destination, port: port));
    }

    private string Command(bool isIPv6, bool isRule) => $"{(isIPv6 ? 6 : 4)} {(isRule ? Rule(isIPv6) : Route(isIPv6))} protocol 99";

    private string Route(bool isIPv6)
    {
        var place = $"{Network(isIPv6)} table {Pick("main", "main", "8", "9")} metric {random.Next(2, 5)}";
        return random.Next(6) == 0
            ? $"route add {Pick("blackhole", "unreachable", "throw", "throw")} {place}"
            : $"route add {place} via inet6 fe80::{random.Next(1, 4)} dev {Pick("a", "a", "b", "b", "c")}";
    }

    private string Rule(bool isIPv6)
    {
        var priority = random.Next(1, 6);
        var selector = Pick(
            "", $"to {Network(isIPv6)}", $"to {Network(isIPv6)}", $"from {Network(isIPv6)}", $"not from {Network(isIPv6)}",
            $"not to {Network(isIPv6)}", "iif a", "iif siit-default", "iif siit-default", "iif lo", "oif b", "fwmark 1", "not fwmark 1",
            $"to {Network(isIPv6)} ipproto tcp", $"to {Network(isIPv6)} dport 443");
        var action = Pick(
            "table 8", "table 8", "table 9", "table 9", "table main", "table 9 suppress_prefixlength 0",
            $"table main suppress_prefixlength {(isIPv6 ? 121 : 25)}", $"goto {priority + 1}", "nop");
        return $"rule add priority {priority} {selector} {action}";
    }

    /// <summary>Mostly a part of the addresses that translated packets go to, and sometimes of those that they came to.</summary>
    private string Network(bool isIPv6)
    {
        var bits = random.Next(0, 5);
        var last = random.Next(256) & 0xFF00 >> bits;
        return (isIPv6, random.Next(12)) switch
        {
            (true, 0) => "::/0",
            (false, 0) => "0.0.0.0/0",
            (true, 1) => $"2001:db8:46::cb00:71{last:x2}/{120 + bits}",
            (false, 1) => $"192.0.2.{last}/{24 + bits}",
            (true, _) => $"3fff::{last:x}/{120 + bits}",
            (false, _) => $"203.0.113.{last}/{24 + bits}",
        };
    }

    private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];
}
