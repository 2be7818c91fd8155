using System.Net;

namespace Siit.Api.Rules;

/// <summary>BGP settings that passed their rules. They hold numbers, addresses, and names of a few safe characters.</summary>
/// <param name="Communities">Two numbers each (RFC 1997), or three (RFC 8092).</param>
public sealed record ValidBgp(uint LocalAsn, int? LocalPort, IReadOnlyList<uint[]> Communities, IReadOnlyList<ValidPeer> Peers);

/// <param name="Address">The unspecified IPv6 address if the peer is unnumbered.</param>
public sealed record ValidPeer(IPAddress Address, uint Asn, int Port, string? Interface)
{
    public required bool IsMultihop { get; init; }

    public required bool HasExtendedNextHop { get; init; }

    public required int HoldTimeSeconds { get; init; }

    public required (int IntervalMilliseconds, int Multiplier)? Bfd { get; init; }

    public required (string Name, string Key)? PasswordSecret { get; init; }

    public required IReadOnlyDictionary<string, string> NodeSelector { get; init; }

    /// <summary>The network in which the node's end of the session lies. Null leaves the choice to the node.</summary>
    internal IPNetwork? Source { get; init; }

    internal bool CarriesIPv4 { get; init; } = true;

    internal bool CarriesIPv6 { get; init; } = true;

    internal uint? LocalPreference { get; init; }

    internal uint? Med { get; init; }

    /// <summary>How many more times the local AS goes into the path.</summary>
    internal int Prepend { get; init; }

    /// <summary>Whether the peer is whichever router advertises itself on the interface.</summary>
    internal bool IsUnnumbered => Address.Equals(IPAddress.IPv6Any);

    /// <summary>What status and metrics call it.</summary>
    public string Name => Interface is null ? $"{Address}" : IsUnnumbered ? Interface : $"{Address}%{Interface}";
}
