using Siit.Relay.Layer2;
using Siit.Translation.Addresses;

namespace Siit.Relay.Tests.Layer2;

/// <summary>What relays of different releases must agree on. The values were worked out apart from the code, and never change.</summary>
public sealed class ContractTests
{
    private const string Frame = "037369697400" + "020000000001" + "88B5" + "73696974" + "01" + "05" + "0102030405060708" + "00000009" +
        "20010DB8000000000000000000000011" + "0200000000FE" + "01" + "C0000205" + "6E6F646531";

    [Fact]
    public void Elections_have_these_winners()
    {
        Election election = new(["node3", "node1", "node2"]);

        Assert.Equal("3211233313111332",
            string.Concat(Enumerable.Range(1, 16).Select(last => election.WinnerOf(IPv4Address.Parse($"192.0.2.{last}"))[^1])));
        Assert.Equal("node2", election.WinnerOf(IPv4Address.Parse("192.0.2.1"), candidates: ["node2", "node9"]));
        Assert.Null(election.WinnerOf(IPv4Address.Parse("192.0.2.1"), candidates: ["node9"]));
    }

    [Fact]
    public void A_heartbeat_has_these_bytes_and_may_grow_at_its_end()
    {
        Heartbeat heartbeat = new(0x0102030405060708, "node1", IsCandidate: true)
        {
            View = 9,
            Address = IPv6Address.Parse("2001:db8::11"),
            Gateway = new(0x0200000000FE),
            HostAddresses = [IPv4Address.Parse("192.0.2.5")],
        };

        Assert.Equal(Frame, Convert.ToHexString(heartbeat.ToFrame(new(0x020000000001))));
        Assert.Equal(Frame, Convert.ToHexString(Heartbeat.Parse(Convert.FromHexString($"{Frame}FFFF")).ToFrame(new(0x020000000001))));
        Assert.All(Enumerable.Range(0, Frame.Length / 2),
            length => Assert.Null(Heartbeat.Parse(Convert.FromHexString(Frame).AsSpan(0, length))));
    }
}
