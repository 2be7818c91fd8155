using System.Net;

namespace Siit.Api.Rules;

/// <summary>BGP settings that passed their rules. They hold numbers, addresses, and names of a few safe characters.</summary>
/// <param name="Communities">Two numbers each (RFC 1997), or three (RFC 8092).</param>
public sealed record ValidBgp(uint LocalAsn, int? LocalPort, IReadOnlyList<uint[]> Communities, IReadOnlyList<ValidPeer> Peers);

public sealed record ValidPeer(IPAddress Address, uint Asn, int Port, string? Interface)
{
    public required bool IsMultihop { get; init; }

    public required bool HasExtendedNextHop { get; init; }

    public required int HoldTimeSeconds { get; init; }

    public required (int IntervalMilliseconds, int Multiplier)? Bfd { get; init; }

    public required (string Name, string Key)? PasswordSecret { get; init; }

    public required IReadOnlyDictionary<string, string> NodeSelector { get; init; }

    /// <summary>What status and metrics call it.</summary>
    public string Name => Interface is null ? $"{Address}" : $"{Address}%{Interface}";
}
