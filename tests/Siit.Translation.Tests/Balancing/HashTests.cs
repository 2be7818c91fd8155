using CsCheck;
using Siit.Translation.Balancing;
using Siit.Translation.Tests.Properties;
using Siit.Translation.Wire;

namespace Siit.Translation.Tests.Balancing;

/// <summary>The vectors come from a separate implementation. Relays of two releases work side by side, so they may never change.</summary>
public class HashTests
{
    private static readonly IPv4Address Address = IPv4Address.Parse("192.0.2.80");

    [Fact]
    public void Mixing_gives_the_first_output_of_SplitMix64() => Assert.Equal(0xE220A8397B1DCDAF, Rendezvous.Mix(0x9E3779B97F4A7C15));

    [Fact]
    public void A_backend_has_a_fixed_salt() =>
        Assert.Equal(0x0F54455F5FFCBBAEUL, Rendezvous.SaltOf(IPv6Address.Parse("2001:db8:12:34::1")));

    [Theory]
    [InlineData(IPProtocol.Tcp, "203.0.113.50", 40000, "192.0.2.80", 80, 0xE1B10A1E8CED906CUL, 1, 10, 32)]
    [InlineData(IPProtocol.Udp, "203.0.113.50", 40000, "192.0.2.80", 80, 0x588DFF54B1F51F27UL, 1, 6, 949)]
    [InlineData(IPProtocol.Tcp, "203.0.113.50", 40001, "192.0.2.80", 80, 0x915CA88B14F0ABDFUL, 3, 16, 312)]
    [InlineData(IPProtocol.Tcp, "198.51.100.255", 65535, "192.0.2.255", 65535, 0x1C94F67FA1FCFEBDUL, 3, 5, 393)]
    [InlineData(IPProtocol.Udp, "203.0.113.1", 1, "192.0.2.1", 53, 0xADCC6E0EAF68A0F1UL, 1, 4, 324)]
    public void A_flow_has_a_fixed_hash_and_backend(
        IPProtocol protocol, string client, ushort clientPort, string address, ushort port, ulong hash, int of3, int of20, int of1024)
    {
        Flow flow = new(protocol, IPv4Address.Parse(client), clientPort, IPv4Address.Parse(address), port);

        Assert.Equal(hash, flow.Hash());
        Assert.Equal((of3, of20, of1024), (Winner(Numbered(3), hash), Winner(Numbered(20), hash), Winner(Numbered(1024), hash)));
    }

    [Theory]
    [InlineData("203.0.113.50", 0x0CE3AFB26ABC154FUL, 9)]
    [InlineData("198.51.100.255", 0xEAC6BCC6A6021FA0UL, 2)]
    public void A_client_has_a_fixed_hash_and_backend(string client, ulong hash, int of20)
    {
        Assert.Equal(hash, new Flow(IPProtocol.Tcp, IPv4Address.Parse(client), 1, Address, 2).HashOfClient());
        Assert.Equal(of20, Winner(Numbered(20), hash));
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(7, false)]
    [InlineData(20, false)]
    [InlineData(20, true)]
    public void Shares_are_within_5_percent_of_even(int backends, bool byClient)
    {
        const int Share = 8000;
        var port = Numbered(backends);
        var hashes = Enumerable.Range(0, backends * Share).Select(number => byClient
            ? new Flow(IPProtocol.Tcp, new(0xC612_0000 + (uint)number), 0, Address, 80).HashOfClient()
            : FlowNumbered(number).Hash());

        var shares = hashes.CountBy(hash => Winner(port, hash)).ToList();

        Assert.Equal(backends, shares.Count);
        Assert.All(shares, share => Assert.InRange(share.Value, Share * 0.95, Share * 1.05));
    }

    [Fact]
    public void A_backend_that_comes_or_goes_moves_only_its_own_share() => Gen.Int[1, 60_000].ArrayUnique[2, 24].ForAll(numbers =>
    {
        const int Flows = 3000;
        var (all, rest) = (PortOf(numbers), PortOf(numbers[1..]));

        var moved = Enumerable.Range(0, Flows).Select(number => FlowNumbered(number).Hash())
            .Where(hash => Winner(all, hash) != Winner(rest, hash)).ToList();

        Assert.All(moved, hash => Assert.Equal(numbers[0], Winner(all, hash)));
        Assert.InRange(moved.Count, 0.7 * Flows / numbers.Length, 1.3 * Flows / numbers.Length);
    }, count: 30);

    [Fact]
    public void A_port_refuses_more_backends_than_a_score_can_name() =>
        Assert.Throws<ArgumentOutOfRangeException>(() => Numbered(BalancedPort.MostBackends + 1));

    // A few clients with ports in a row, which is harder on a hash than random flows are.
    private static Flow FlowNumbered(int number) =>
        new(IPProtocol.Tcp, new(0xCB00_7100 + (uint)number / 20_000), (ushort)(32768 + number % 20_000), Address, 80);

    private static BalancedPort Numbered(int count) => PortOf(Enumerable.Range(1, count));

    private static BalancedPort PortOf(IEnumerable<int> numbers) =>
        new(IPProtocol.Tcp, 80, numbers.Select(number => new Backend(IPv6Address.Parse($"2001:db8:12:35::{number:x}"), 8080)));

    private static int Winner(BalancedPort port, ulong hash) => (int)port.Choose(hash)!.Value.Address.Low;
}
