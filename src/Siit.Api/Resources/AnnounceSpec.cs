namespace Siit.Api.Resources;

/// <summary>How relays of any kind tell the network about themselves.</summary>
public sealed record AnnounceSpec
{
    public int? DrainSeconds { get; init; }

    /// <summary>Whether relays also announce on nodes that are labelled as excluded from load balancers.</summary>
    public bool? FromExcludedNodes { get; init; }

    public BgpSpec? Bgp { get; init; }

    public Layer2Spec? Layer2 { get; init; }
}

public sealed record Layer2Spec
{
    public IReadOnlyList<string>? Interfaces { get; init; }
}

public sealed record BgpSpec
{
    public long? LocalASN { get; init; }

    public int? LocalPort { get; init; }

    public IReadOnlyList<string>? Communities { get; init; }

    public IReadOnlyList<BgpPeerSpec>? Peers { get; init; }
}

public sealed record BgpPeerSpec
{
    public string? Address { get; init; }

    public long? Asn { get; init; }

    public int? Port { get; init; }

    public string? Interface { get; init; }

    /// <summary>An address, or a network in which each node has an address.</summary>
    public string? SourceAddress { get; init; }

    public IReadOnlyList<string>? Families { get; init; }

    public long? LocalPreference { get; init; }

    public long? Med { get; init; }

    public int? Prepend { get; init; }

    public bool? Multihop { get; init; }

    public bool? ExtendedNextHop { get; init; }

    public int? HoldTimeSeconds { get; init; }

    public BfdSpec? Bfd { get; init; }

    public SecretKeyReference? PasswordSecret { get; init; }

    public IReadOnlyDictionary<string, string>? NodeSelector { get; init; }
}

public sealed record BfdSpec
{
    public int? IntervalMilliseconds { get; init; }

    public int? Multiplier { get; init; }
}

public sealed record SecretKeyReference
{
    public string? Name { get; init; }

    public string? Key { get; init; }
}
