using System.Diagnostics.CodeAnalysis;
using System.Globalization;

namespace Siit.Translation.Addresses;

/// <summary>The part of "address/length" that both families share.</summary>
internal static class PrefixText
{
    /// <summary>RFC 7757 §3.2: with no length, the text is one address.</summary>
    public static bool TrySplit(
        ReadOnlySpan<char> text, int addressBits, out ReadOnlySpan<char> address, out int length,
        [NotNullWhen(false)] out string? error)
    {
        var slash = text.IndexOf('/');
        address = slash < 0 ? text : text[..slash];
        length = addressBits;
        var valid = slash < 0 ||
            (int.TryParse(text[(slash + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out length) &&
             length <= addressBits);
        error = valid ? null : $"\"{text}\" needs a prefix length from 0 to {addressBits} after the slash";
        return valid;
    }

    public static string HostBitsSet(ReadOnlySpan<char> text, object network, object address) =>
        $"\"{text}\" has host bits set: write {network} for the network, or {address} for the one address";
}
