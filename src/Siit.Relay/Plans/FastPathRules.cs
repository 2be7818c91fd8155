using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Plans;

/// <summary>
/// A relay's filters as data for the kernel. They must allow nothing that its AddressRules refuse or translate otherwise; what
/// they do not allow is left to those rules. Every address is judged by its IPv4 form.
/// </summary>
internal abstract class FastPathRules(TranslationTable table)
{
    public TranslationTable Table { get; } = table;

    public virtual Hairpinning Hairpinning => Hairpinning.Disabled;

    /// <summary>Whether packets are counted under the mapping of the host on the IPv4 side, rather than the IPv6 side.</summary>
    public virtual bool ServesIPv4Side => false;

    /// <summary>The networks in which uses may differ from those around them.</summary>
    public IEnumerable<IPv4Prefix> Exceptions =>
        OwnExceptions.Concat(Table.Settings.DenyIPv4).Concat(BarsNonGlobal ? SpecialAddresses.NonGlobalRanges : []).Distinct();

    protected abstract IEnumerable<IPv4Prefix> OwnExceptions { get; }

    private bool BarsNonGlobal => Table.Settings is { Prefix.IsWellKnown: true, AllowNonGlobalIPv4: false };

    /// <summary>Whether the mapping at this index is for hosts that the relay serves, rather than for those that they talk to.</summary>
    public abstract bool Serves(int mapping);

    /// <summary>For the addresses of a network that have such a mapping, less those in any exception inside it.</summary>
    public abstract Uses ByServedMapping(IPv4Prefix network);

    /// <summary>The same for those that have another mapping.</summary>
    public abstract Uses ByOtherMapping(IPv4Prefix network);

    /// <summary>The same for those that have none.</summary>
    public Uses ByPrefix(IPv4Prefix network)
    {
        var isBarred = Table.Settings.Prefix is null || Table.Settings.DenyIPv4.Contains(network) ||
            (BarsNonGlobal && SpecialAddresses.NonGlobalRanges.Any(range => range.Contains(network)));
        return isBarred ? Uses.None : ByUsablePrefix(network);
    }

    protected abstract Uses ByUsablePrefix(IPv4Prefix network);
}
