using Siit.Translation.Rules;

namespace Siit.Translation.Tests;

/// <summary>An IPv4 client and an IPv6 server, each also as the other side sees it, and relays between them.</summary>
internal static class Site
{
    public const string Client4 = "203.0.113.50", Client6 = "2001:db8:46::cb00:7132";
    public const string Server4 = "192.0.2.1", Server6 = "2001:db8:12:34::1";
    public const string Router4 = "198.51.100.2", Router4As6 = "2001:db8:46::c633:6402";

    /// <summary>It has no translation, so <see cref="Dummy4"/> stands in for it.</summary>
    public const string Router6 = "2001:db8:ff::2";
    public const string Dummy4 = "192.0.0.8", Dummy6 = "2001:db8:46::c000:8";

    public static readonly TranslationSettings Defaults = new()
    {
        Prefix = EmbeddingPrefix.Parse("2001:db8:46::/96"),
        IPv4Pools = Networks("192.0.2.0/24"),
    };

    public static readonly BorderRules Relay = RelayWith(Defaults);

    public static BorderRules RelayWith(TranslationSettings settings) => RelayWith(settings, (Server4, Server6));

    public static BorderRules RelayWith(TranslationSettings settings, params (string IPv4, string IPv6)[] mappings) => new(new(
        "default", settings, new(mappings.Select(m => new Mapping(m.IPv4, IPv4Prefix.Parse(m.IPv4), IPv6Prefix.Parse(m.IPv6))))));

    public static IPv4PrefixSet Networks(params string[] networks) => new(networks.Select(IPv4Prefix.Parse));

    /// <summary>A TCP, UDP or echo packet between two addresses.</summary>
    public static Packet Carrying(string protocol, string source, string destination, int data = 20) => protocol switch
    {
        "tcp" => Packet.Tcp(source, destination, data),
        "udp" => Packet.Udp(source, destination, data),
        _ => Packet.Echo(source, destination, data, reply: protocol == "reply"),
    };

    /// <summary>Without the identification, which the relay chooses.</summary>
    public static Packet Unnumbered(this Packet packet) => packet with { Identification = 0 };

    public static (int Type, int Code, uint Word) IcmpHeader(this Packet packet) =>
        (packet.Payload[0], packet.Payload[1], packet.Payload.At32(4));

    public static Packet Quote(this Packet error) => Packet.ParseQuoted(error.Payload.AsSpan(8));

    public static (string, string) Addresses(this Packet packet) => (packet.Source, packet.Destination);

    public static void IsDropped(this Outcome outcome, DropReason reason, Culprit culprit = Culprit.None)
    {
        Assert.Equal((reason, culprit), (outcome.Drop, outcome.Verdict.Culprit));
        Assert.Empty(outcome.Sent);
    }

    public static void IsSilentlyDropped(this Outcome outcome, DropReason reason, Culprit culprit = Culprit.None)
    {
        outcome.IsDropped(reason, culprit);
        Assert.Null(outcome.Reply);
    }
}
