namespace Siit.Translation.Wire;

/// <summary>The options of an IPv4 header (RFC 791 §3.1).</summary>
internal static class IPv4Options
{
    private const byte End = 0, NoOperation = 1, LooseSourceRoute = 131, StrictSourceRoute = 137;

    /// <summary>False if an option runs past the header.</summary>
    public static bool TryScan(ReadOnlySpan<byte> options, out bool hasUnexpiredSourceRoute)
    {
        hasUnexpiredSourceRoute = false;
        while (options is [not End and var type, ..])
        {
            var length = 1;
            if (type != NoOperation)
            {
                length = options.Length > 1 ? options[1] : 0;
                if (length < 2 || length > options.Length)
                    return false;
            }

            if (type is LooseSourceRoute or StrictSourceRoute)
            {
                if (length < 3)
                    return false;

                // The pointer counts from one, and passes the length when the last hop has been used.
                hasUnexpiredSourceRoute |= options[2] <= length;
            }

            options = options[length..];
        }

        return true;
    }
}
