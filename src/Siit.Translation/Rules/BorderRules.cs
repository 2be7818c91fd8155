using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.Rules;

/// <summary>A Border Relay (RFC 7755): any IPv4 host on one side, and on the other the IPv6 hosts that it serves.</summary>
public sealed class BorderRules : AddressRules
{
    private readonly bool[] _servesAllOf;

    /// <summary>Rules that remember flows by themselves, with no memory of an earlier table's.</summary>
    public BorderRules(TranslationTable table) : this(table, new())
    {
    }

    internal BorderRules(TranslationTable table, FlowState state) : base(table)
    {
        _servesAllOf = [.. table.Mappings.Select(mapping => ServesAllOf(table.Settings, mapping))];
        State = state;
    }

    internal FlowState State { get; }

    /// <summary>
    /// A mapping for the IPv4 side serves only its addresses in the pools or in translatableIPv4. With neither set, nothing
    /// tells the two sides of an IVI mapping apart.
    /// </summary>
    public static bool ServesAllOf(TranslationSettings settings, Mapping mapping) =>
        !settings.IsOnIPv4Side(mapping.IPv4, mapping.IPv6) ||
        (mapping.IPv4.Length == 0 && settings is { IPv4Pools.Count: 0, TranslatableIPv4.Count: 0 });

    public override Admission<IPv6Address> Admit(Endpoints<IPv4Address> packet, bool hairpinned)
    {
        var destination = Table.Translate(packet.Destination);
        if (!Serves(destination, packet.Destination))
            return RefuseDestination(destination, packet.Destination);

        // RFC 7757 §4.2.1, rule 1.
        var source = Table.Translate(packet.Source, useMappings: !UsesHairpinRules(hairpinned));
        if (!source.Succeeded)
            return Refuse(source, Culprit.Source);

        // An intrinsic hairpin never leaves the relay, so a pool's address cannot honestly come in from IPv4. It would
        // reach the server with another server's own IPv6 address.
        if (source.Rule == AddressRule.Mapping && Settings.Hairpinning == Hairpinning.Intrinsic &&
            Settings.IPv4Pools.Contains(packet.Source))
        {
            return Refuse<IPv6Address>(DropReason.SpoofedSource, Culprit.Source);
        }

        return new() { Addresses = new(source.Address, destination.Address), MappingIndex = destination.MappingIndex };
    }

    public override Admission<IPv4Address> Admit(in Endpoints<IPv6Address> packet)
    {
        var destination = Table.Translate(packet.Destination);
        if (!destination.Succeeded)
            return Refuse(destination, Culprit.Destination);

        var source = Table.Translate(packet.Source);
        if (!source.Succeeded)
            return Refuse(source, Culprit.Source);

        // RFC 7757 §4.2.2, condition set A. A hairpin gives a source in the prefix back unchanged, so it forges nothing.
        var hairpin = IsHairpin(destination);
        if (!hairpin && !Serves(source, source.Address))
            return Refuse<IPv4Address>(DropReason.SpoofedSource, Culprit.Source);

        return new()
        {
            Addresses = new(source.Address, destination.Address),
            MappingIndex = source.MappingIndex,
            Hairpin = hairpin,
        };
    }

    public override Admission<IPv6Address> AdmitError(
        Endpoints<IPv4Address> outer, Endpoints<IPv4Address> quoted, bool hairpinned, out Endpoints<IPv6Address> newQuoted)
    {
        // RFC 7757 §4.2.1, rules 2 and 3.
        var hairpinRules = UsesHairpinRules(hairpinned);
        var quotedSource = Table.Translate(quoted.Source);
        var quotedDestination = Table.Translate(quoted.Destination, useMappings: !hairpinRules);
        var source = Table.Translate(outer.Source, useMappings: !(hairpinRules && outer.Source == quoted.Destination));
        var destination = Table.Translate(outer.Destination);

        newQuoted = new(quotedSource.Address, quotedDestination.Address);
        if (!Serves(destination, outer.Destination))
            return RefuseDestination(destination, outer.Destination);
        if (!quotedSource.Succeeded)
            return Refuse(quotedSource, Culprit.QuotedSource);
        if (!quotedDestination.Succeeded)
            return Refuse(quotedDestination, Culprit.QuotedDestination);

        // Path MTU discovery depends on errors from any router. RFC 7915 §4.1 has even an illegal source translated.
        var newSource = source.Succeeded ? source.Address
            : source.Rule == AddressRule.Reserved && Settings.Prefix is { IsWellKnown: false } prefix ? prefix.Embed(outer.Source)
            : OwnIPv6Source(quotedDestination.Address);
        return new() { Addresses = new(newSource, destination.Address), MappingIndex = destination.MappingIndex };
    }

    public override Admission<IPv4Address> AdmitError(
        in Endpoints<IPv6Address> outer, in Endpoints<IPv6Address> quoted, out Endpoints<IPv4Address> newQuoted)
    {
        var quotedSource = Table.Translate(quoted.Source);
        var quotedDestination = Table.Translate(quoted.Destination);
        var source = Table.Translate(outer.Source);
        var destination = Table.Translate(outer.Destination);

        newQuoted = new(quotedSource.Address, quotedDestination.Address);
        if (!destination.Succeeded)
            return Refuse(destination, Culprit.Destination);
        if (!quotedSource.Succeeded)
            return Refuse(quotedSource, Culprit.QuotedSource);
        if (IsIllegalSource(outer.Source))
            return Refuse(source, Culprit.Source);

        // An error's source is not filtered, so it must be about a packet that this relay could have sent. Otherwise any
        // IPv6 host could forge errors between any two IPv4 hosts (RFC 6052 §5.1).
        if (!Serves(quotedDestination, quotedDestination.Address))
            return Refuse(quotedDestination, Culprit.QuotedDestination);

        return new()
        {
            Addresses = new(source.Succeeded ? source.Address : StandInFor(outer.Source), destination.Address),
            SourceIsStandIn = !source.Succeeded,
            MappingIndex = quotedDestination.MappingIndex,
            // RFC 7757 §4.2.2, condition set B.
            Hairpin = IsHairpin(quotedSource),
        };
    }

    /// <summary>Any other IPv4 address would loop as a destination, and be forged as a source.</summary>
    private bool Serves<T>(in Translated<T> translated, IPv4Address address) where T : struct =>
        (translated.Rule == AddressRule.Mapping &&
            (_servesAllOf[translated.MappingIndex] || Settings.IPv4Pools.Contains(address))) ||
        (translated.Succeeded && Settings.TranslatableIPv4.Contains(address));

    /// <summary>RFC 7915 §5.1. Of the reserved addresses, only a link-local one can be a router's.</summary>
    private static bool IsIllegalSource(IPv6Address address) => address.High == 0 || address.High >> 56 == 0xFF;

    /// <summary>What the prefix would make of an address matters only if the address was meant to go through it.</summary>
    private Admission<IPv6Address> RefuseDestination(in Translated<IPv6Address> destination, IPv4Address address) =>
        destination.Rule == AddressRule.NonGlobal && !Settings.TranslatableIPv4.Contains(address)
            ? Refuse<IPv6Address>(DropReason.UnmappedDestination, Culprit.Destination)
            : Refuse(destination, Culprit.Destination);

    private bool UsesHairpinRules(bool hairpinned) => hairpinned || Settings.Hairpinning == Hairpinning.Simple;

    private bool IsHairpin(in Translated<IPv4Address> address) =>
        address.Rule == AddressRule.Prefix && Settings.Hairpinning == Hairpinning.Intrinsic &&
        Table.Mappings.Find(address.Address) != MappingTable.NotFound;
}
