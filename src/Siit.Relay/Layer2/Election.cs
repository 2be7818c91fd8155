using Siit.Translation.Addresses;
using Siit.Translation.Balancing;

namespace Siit.Relay.Layer2;

/// <summary>
/// Chooses the relay for an address, so that a relay that comes or goes moves only its own share. All relays and the controller, of
/// any release, must choose alike.
/// </summary>
internal sealed class Election(IEnumerable<string> members)
{
    private readonly (string Name, ulong Salt)[] _members =
        [.. members.Order(StringComparer.Ordinal).Select(name => (name, StableHash.Of(name)))];

    /// <param name="candidates">The only members that may win, or null for all.</param>
    /// <returns>Null if no candidate is a member.</returns>
    public string? WinnerOf(IPv4Address address, IReadOnlyList<string>? candidates = null) => WinnerOf(address.Bits, candidates);

    public string? WinnerOf(ulong key, IReadOnlyList<string>? candidates = null)
    {
        (string? Name, ulong Score) best = default;
        foreach (var (name, salt) in _members)
        {
            var score = Rendezvous.Mix(Rendezvous.Mix(key) ^ salt);
            if ((best.Name is null || score > best.Score) && candidates?.Contains(name) != false)
                best = (name, score);
        }

        return best.Name;
    }
}
