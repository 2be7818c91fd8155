using Siit.Api.Rules;
using Siit.Operator.Resources;

namespace Siit.Operator.Agents.Announcing.Bgp;

/// <summary>A TCP MD5 key (RFC 2385) that is safe between quotes: BIRD's strings have no way to escape one.</summary>
internal sealed class BgpPassword
{
    // The kernel's TCP_MD5SIG_MAXKEYLEN.
    private const int Longest = 80;

    private BgpPassword(string text) => Text = text;

    public string Text { get; }

    /// <returns>Neither of the two for a peer that has no password. No fault quotes the password.</returns>
    public static (BgpPassword? Password, string? Fault) Read(ValidPeer peer, string folder)
    {
        if (peer.PasswordSecret is not { } secret)
            return default;

        string text;
        try
        {
            // A Secret made from a file usually ends in a line break that nobody meant.
            text = File.ReadAllText(Path.Join(folder, AgentContract.BgpPasswordFileOf(secret))).TrimEnd('\r', '\n');
        }
        catch (IOException)
        {
            return (null, $"the operator's namespace has no Secret {secret.Name} with the key {secret.Key}");
        }

        return text.Length is > 0 and <= Longest && text.All(c => c is >= ' ' and <= '~' and not ('"' or '\\'))
            ? (new(text), null)
            : (null,
                $"the password in Secret {secret.Name} must be 1 to {Longest} printable ASCII characters, without \" and \\");
    }
}
