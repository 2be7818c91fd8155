using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Plans;

/// <summary>
/// A relay's filters as data for the kernel. They must allow nothing that the relay's AddressRules refuse or translate otherwise.
/// A packet that they do not allow goes to the workers, which apply the AddressRules.
/// Every address is judged by its IPv4 form.
/// </summary>
internal abstract class FastPathRules(TranslationTable table)
{
    public TranslationTable Table { get; } = table;

    /// <summary>Only a Border Relay applies source ranges and hand-overs, and takes changes to its mappings without a reload.</summary>
    public virtual bool IsBorderRelay => false;

    public virtual Hairpinning Hairpinning => Hairpinning.Disabled;

    /// <summary>Whether packets are counted under the mapping of the host on the IPv4 side, rather than the IPv6 side.</summary>
    public virtual bool ServesIPv4Side => false;

    /// <summary>The networks whose permission bits may differ from the bits of the enclosing network.</summary>
    public IEnumerable<IPv4Prefix> Exceptions =>
        OwnExceptions.Concat(Table.Settings.DenyIPv4).Concat(BarsNonGlobal ? SpecialAddresses.NonGlobalRanges : []).Distinct();

    protected abstract IEnumerable<IPv4Prefix> OwnExceptions { get; }

    private bool BarsNonGlobal => Table.Settings is { Prefix.IsWellKnown: true, AllowNonGlobalIPv4: false };

    /// <summary>Whether the mapping at this index is for hosts that the relay serves, rather than for their remote peers.</summary>
    public abstract bool Serves(int mapping);

    /// <summary>Permissions of the network's addresses that have a served mapping. A nested exception has its own.</summary>
    public abstract AddressUses ByServedMapping(IPv4Prefix network);

    /// <summary>Permissions of the network's addresses that have any other mapping.</summary>
    public abstract AddressUses ByOtherMapping(IPv4Prefix network);

    /// <summary>Permissions of the network's addresses that have no mapping, and so use the Translation Prefix.</summary>
    public AddressUses ByPrefix(IPv4Prefix network)
    {
        var isBarred = Table.Settings.Prefix is null || Table.Settings.DenyIPv4.Contains(network) ||
            (BarsNonGlobal && SpecialAddresses.NonGlobalRanges.Any(range => range.Contains(network)));
        return isBarred ? AddressUses.None : ByUsablePrefix(network);
    }

    protected abstract AddressUses ByUsablePrefix(IPv4Prefix network);
}
