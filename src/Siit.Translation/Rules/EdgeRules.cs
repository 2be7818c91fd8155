using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.Rules;

/// <summary>
/// An Edge Relay (RFC 7756): its own Service Addresses on the IPv4 side, and everyone else on the IPv6 side. The table's
/// other mappings are peers, which are reached directly (§5.2).
/// </summary>
public sealed class EdgeRules : AddressRules
{
    private readonly bool[] _isOwn;

    /// <param name="table">Own mappings and peers.</param>
    /// <param name="own">Those of its mappings that the relay serves.</param>
    public EdgeRules(TranslationTable table, IEnumerable<Mapping> own) : base(table)
    {
        var served = own.ToHashSet();
        _isOwn = [.. table.Mappings.Select(served.Contains)];
    }

    public IEnumerable<Mapping> Own => Table.Mappings.Where((_, index) => _isOwn[index]);

    public IEnumerable<Mapping> Peers => Table.Mappings.Where((_, index) => !_isOwn[index]);

    public bool IsOwn(int mappingIndex) => mappingIndex != MappingTable.NotFound && _isOwn[mappingIndex];

    /// <summary>The network may drop any source but a Service Address, and that is what the packet was sent to.</summary>
    public override IPv6Address OwnIPv6Source(IPv6Address unreached) => unreached;

    public override Admission<IPv6Address> Admit(Endpoints<IPv4Address> packet, bool hairpinned)
    {
        // RFC 7756 §6: any other source would leave the Border Relay as forged IPv4.
        var source = Table.Translate(packet.Source);
        if (!IsOwn(source.MappingIndex))
            return Refuse<IPv6Address>(DropReason.SpoofedSource, Culprit.Source);

        // An own destination would come straight back.
        var destination = Table.Translate(packet.Destination);
        return !destination.Succeeded || IsOwn(destination.MappingIndex)
            ? Refuse(destination, Culprit.Destination)
            : new() { Addresses = new(source.Address, destination.Address), MappingIndex = source.MappingIndex };
    }

    public override Admission<IPv4Address> Admit(in Endpoints<IPv6Address> packet)
    {
        var destination = Table.Translate(packet.Destination);
        if (!IsOwn(destination.MappingIndex))
            return Refuse(destination, Culprit.Destination);

        var source = Table.Translate(packet.Source);
        if (!source.Succeeded)
            return Refuse(source, Culprit.Source);
        return IsOwn(source.Address)
            ? Refuse<IPv4Address>(DropReason.SpoofedSource, Culprit.Source)
            : new() { Addresses = new(source.Address, destination.Address), MappingIndex = destination.MappingIndex };
    }

    public override Admission<IPv6Address> AdmitError(
        Endpoints<IPv4Address> outer, Endpoints<IPv4Address> quoted, bool hairpinned, out Endpoints<IPv6Address> newQuoted)
    {
        var (sender, served) = (Table.Translate(quoted.Source), Table.Translate(quoted.Destination));
        newQuoted = new(sender.Address, served.Address);
        if (!IsOwn(served.MappingIndex))
            return Refuse(served, Culprit.QuotedDestination);
        if (!sender.Succeeded || IsOwn(sender.MappingIndex))
            return Refuse(sender, Culprit.QuotedSource);
        if (outer.Destination != quoted.Source)
            return Refuse<IPv6Address>(DropReason.MalformedQuote, Culprit.None);

        // A router on the IPv4 side, this host included, has no mapping. It speaks as the address that was not reached.
        return new() { Addresses = new(served.Address, sender.Address), MappingIndex = served.MappingIndex };
    }

    public override Admission<IPv4Address> AdmitError(
        in Endpoints<IPv6Address> outer, in Endpoints<IPv6Address> quoted, out Endpoints<IPv4Address> newQuoted)
    {
        var (served, unreached) = (Table.Translate(quoted.Source), Table.Translate(quoted.Destination));
        newQuoted = new(served.Address, unreached.Address);
        if (!IsOwn(served.MappingIndex))
            return Refuse(served, Culprit.QuotedSource);
        if (!unreached.Succeeded)
            return Refuse(unreached, Culprit.QuotedDestination);
        if (outer.Destination != quoted.Source)
            return Refuse<IPv4Address>(DropReason.MalformedQuote, Culprit.None);

        // A host that shares its address with the relay has no other to send its own errors from.
        var source = Table.Translate(outer.Source);
        var hasAddress = source.Succeeded && outer.Source != outer.Destination;
        if (hasAddress && IsOwn(source.Address))
            return Refuse<IPv4Address>(DropReason.SpoofedSource, Culprit.Source);

        return new()
        {
            Addresses = new(hasAddress ? source.Address : StandInFor(outer.Source), served.Address),
            SourceIsStandIn = !hasAddress,
            MappingIndex = served.MappingIndex,
        };
    }

    /// <summary>RFC 7756 §6. Asked after translation, this covers an own IPv6 address and one in the prefix alike.</summary>
    private bool IsOwn(IPv4Address source) => IsOwn(Table.Mappings.Find(source));
}
