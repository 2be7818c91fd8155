using Siit.Api.Resources;
using Siit.Api.Rules;

namespace Siit.Api.Tests.Rules;

public sealed class AnnounceRulesTests
{
    private static readonly BgpPeerSpec Peer = new() { Address = "2001:db8::1", Asn = 64500 };
    private static readonly BgpSpec Bgp = new() { LocalASN = 64512, Peers = [Peer] };

    private static readonly Dictionary<string, BgpSpec> Refused = new()
    {
        ["localASN: is needed"] = Bgp with { LocalASN = null },
        ["localASN: must be from 1 to 4294967294"] = Bgp with { LocalASN = uint.MaxValue },
        ["peers: must list"] = Bgp with { Peers = [] },
        ["peers[1].address: 2001:db8::1 is listed twice"] = Bgp with { Peers = [Peer, Peer with { Address = "2001:DB8:0::1" }] },
        ["communities[0]: \"65536:1\" is not"] = Bgp with { Communities = ["65536:1"] },
        ["peers[0].address: takes the address alone"] = With(Peer with { Address = "fe80::1%eth0" }),
        ["peers[0].address: \"224.0.0.5\" is not"] = With(Peer with { Address = "224.0.0.5" }),
        ["peers[0].interface: is needed"] = With(Peer with { Address = "fe80::1" }),
        ["peers[0].multihop: cannot"] = With(Peer with { Interface = "eth0", Multihop = true }),
        ["peers[0].address: is needed, or else the field interface"] = With(Peer with { Address = null }),
        ["peers[0].sourceAddress: \"2001:db8::1/64\" is not"] = With(Peer with { SourceAddress = "2001:db8::1/64" }),
        ["peers[0].sourceAddress: must be of the same IP version"] = With(Peer with { SourceAddress = "198.51.100.0/24" }),
        ["peers[0].sourceAddress: cannot"] = With(Peer with { Address = null, Interface = "eth0", SourceAddress = "2001:db8::2" }),
        ["peers[0].families: must list"] = With(Peer with { Families = [] }),
        ["peers[0].localPreference: is only sent within one AS"] = With(Peer with { LocalPreference = 200 }),
        ["peers[0].prepend: would make"] = With(Peer with { Asn = 64512, Prepend = 1 }),
        ["peers[0].prepend: must be"] = With(Peer with { Prepend = 11 }),
        ["peers[0].med: must be"] = With(Peer with { Med = -1 }),
        ["peers[0].asn: must be"] = With(Peer with { Asn = 0 }),
        ["peers[0].holdTimeSeconds: must be"] = With(Peer with { HoldTimeSeconds = 2 }),
        ["peers[0].bfd.multiplier: must be"] = With(Peer with { Bfd = new() { Multiplier = 1 } }),
        ["peers[0].passwordSecret.name: is needed"] = With(Peer with { PasswordSecret = new() }),
        ["peers[0].passwordSecret.key: must be"] = With(Peer with { PasswordSecret = new() { Name = "bgp", Key = ".." } }),
    };

    public static TheoryData<string> Faults => [.. Refused.Keys];

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_fault_names_its_field(string expected)
    {
        var verdict = PrefixRules.Judge(new() { Announce = new() { Bgp = Refused[expected] } });

        Assert.StartsWith($"spec.announce.bgp.{expected}", Assert.Single(verdict.Faults).ToString());
    }

    [Theory]
    [InlineData("\"; import all; #")]
    [InlineData("\n")]
    [InlineData("; }")]
    [InlineData("/../x")]
    [InlineData("*")]
    [InlineData("$(POD_NAME)")]
    public void No_text_field_takes_what_could_be_configuration(string tail)
    {
        BgpSpec[] specs =
        [
            Bgp with { Communities = [$"1:1{tail}"] },
            With(Peer with { Address = Peer.Address + tail }),
            With(Peer with { Interface = $"e{tail}" }),
            With(Peer with { SourceAddress = $"2001:db8::2{tail}" }),
            With(Peer with { Families = [$"IPv4{tail}"] }),
            With(Peer with { PasswordSecret = new() { Name = $"bgp{tail}" } }),
            With(Peer with { PasswordSecret = new() { Name = "bgp", Key = $"key{tail}" } }),
            With(Peer with { NodeSelector = new Dictionary<string, string> { ["rack"] = $"a{tail}" } }),
        ];

        Assert.All(specs, spec => Assert.False(AnnounceRules.Judge(spec).IsAccepted));
    }

    [Fact]
    public void Racks_may_use_one_address_for_their_routers()
    {
        static BgpPeerSpec In(string rack) => Peer with { NodeSelector = new Dictionary<string, string> { ["rack"] = rack } };

        Assert.True(AnnounceRules.Judge(Bgp with { Peers = [In("a"), In("b")] }).IsAccepted);
    }

    private static BgpSpec With(BgpPeerSpec peer) => Bgp with { Peers = [peer] };
}
