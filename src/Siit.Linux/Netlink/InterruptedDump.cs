namespace Siit.Linux.Netlink;

/// <summary>
/// The passes of an rtnetlink dump that changes keep interrupting. Where links come and go all the time, no pass over thousands
/// of links or addresses is ever undisturbed. A disturbed pass can repeat an entry, or skip one next to an entry that was deleted
/// just then. The same entry is not skipped pass after pass, so the passes together hold every entry that was there throughout.
/// </summary>
internal sealed class InterruptedDump
{
    private const int Passes = 3;

    private readonly Dictionary<object, NetlinkMessage> entries = [];
    private int passes;

    /// <summary>The latest form of every entry seen. Null until enough passes are in, and for entries of an unknown kind.</summary>
    public List<NetlinkMessage>? Merge(List<NetlinkMessage> pass)
    {
        foreach (var message in pass)
        {
            if (IdentityOf(message) is not { } identity)
                return null;
            entries[identity] = message;
        }

        return ++passes < Passes ? null : [.. entries.Values];
    }

    private static object? IdentityOf(NetlinkMessage message) => message.Type switch
    {
        Links.NewLink => Links.Parse(message).Index,
        Addresses.NewAddress => Addresses.Parse(message) is { } address ? (address.LinkIndex, address.Address, address.PrefixLength) : 0,
        LinkForwarding.NewSettings => LinkForwarding.Parse(message)?.LinkIndex ?? 0,
        _ => null,
    };
}
