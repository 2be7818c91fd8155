namespace Siit.Relay.Counting;

/// <summary>Packets as they would be on a wire, and their bytes from the IP header on.</summary>
public readonly record struct Traffic(long Packets, long Bytes)
{
    public static Traffic operator +(Traffic left, Traffic right) => new(left.Packets + right.Packets, left.Bytes + right.Bytes);

    public static Traffic operator -(Traffic left, Traffic right) => new(left.Packets - right.Packets, left.Bytes - right.Bytes);
}

/// <summary>Traffic that passed, by direction.</summary>
public readonly record struct Passed(Traffic ToIPv6, Traffic ToIPv4, Traffic Hairpin)
{
    public static Passed operator +(Passed left, Passed right) =>
        new(left.ToIPv6 + right.ToIPv6, left.ToIPv4 + right.ToIPv4, left.Hairpin + right.Hairpin);

    public static Passed operator -(Passed left, Passed right) =>
        new(left.ToIPv6 - right.ToIPv6, left.ToIPv4 - right.ToIPv4, left.Hairpin - right.Hairpin);

    /// <summary>Each direction under the name that metrics and status give it.</summary>
    public IEnumerable<(string Direction, Traffic Traffic)> ByDirection => [("4to6", ToIPv6), ("6to4", ToIPv4), ("hairpin", Hairpin)];
}
