using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Fragments;
using Siit.Translation.Packets;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.Rules;

/// <summary>A Border Relay (RFC 7755): any IPv4 host on one side, and on the other the IPv6 hosts that it serves.</summary>
/// <remarks>
/// The public methods see only addresses, so they refuse a balanced address: it leads nowhere without a port. Where ports matter,
/// they say so with <see cref="NextStep.ReadPorts"/>, and the translator comes back with the whole packet.
/// </remarks>
public sealed class BorderRules : AddressRules
{
    private readonly BalancedTable _balanced;
    private readonly bool _hasBalanced;
    private readonly InboundPortRules _inbound;

    /// <summary>Rules that remember flows by themselves, with no memory of an earlier table's.</summary>
    public BorderRules(TranslationTable table) : this(table, new())
    {
    }

    internal BorderRules(TranslationTable table, FlowState state) : base(table)
    {
        _balanced = table.Balanced;
        _hasBalanced = _balanced.Count > 0;
        _inbound = new(table, state);
        State = state;
    }

    internal override FlowState State { get; }

    /// <summary>
    /// A mapping for the IPv4 side serves only its addresses in the pools or in translatableIPv4. With neither set, nothing
    /// tells the two sides of an IVI mapping apart.
    /// </summary>
    public static bool ServesAllOf(TranslationSettings settings, Mapping mapping) =>
        !settings.IsOnIPv4Side(mapping.IPv4, mapping.IPv6) ||
        (mapping.IPv4.Length == 0 && settings is { IPv4Pools.Count: 0, TranslatableIPv4.Count: 0 });

    public override Admission<IPv6Address> Admit(Endpoints<IPv4Address> packet, bool hairpinned)
    {
        if (IsBalanced(packet.Destination))
            return AdmitToBalanced(packet, hairpinned);

        var destination = Table.Translate(packet.Destination);
        var mapping = MappingOf(destination);
        if (!Serves(destination, mapping, packet.Destination))
            return RefuseDestination(destination, packet.Destination);
        if (!Allows(mapping?.SourceRanges, packet.Source))
            return Refuse<IPv6Address>(DropReason.SourceNotAllowed, Culprit.Source) with { MappingIndex = destination.MappingIndex };

        // RFC 7757 §4.2.1, rule 1.
        var source = TranslatePeer(packet.Source, useMappings: !UsesHairpinRules(hairpinned));
        if (!source.Succeeded)
            return Refuse(source, Culprit.Source);
        if (IsSpoofed(packet.Source, source, hairpinned))
            return Refuse<IPv6Address>(DropReason.SpoofedSource, Culprit.Source);

        return new()
        {
            Addresses = new(source.Address, destination.Address),
            MappingIndex = destination.MappingIndex,
            Step = mapping?.Predecessor is not null || IsBackend(destination.Address) ? NextStep.ReadPorts : NextStep.Translate,
        };
    }

    public override Admission<IPv4Address> Admit(in Endpoints<IPv6Address> packet) =>
        IsBackend(packet.Source) ? AdmitHost(packet) with { Step = NextStep.ReadPorts } : AdmitHost(packet);

    public override Admission<IPv6Address> AdmitError(
        Endpoints<IPv4Address> outer, Endpoints<IPv4Address> quoted, bool hairpinned, out Endpoints<IPv6Address> newQuoted)
    {
        // RFC 7757 §4.2.1, rules 2 and 3.
        var hairpinRules = UsesHairpinRules(hairpinned);
        var quotedSource = Table.Translate(quoted.Source);
        var quotedDestination = TranslatePeer(quoted.Destination, useMappings: !hairpinRules);
        var source = TranslatePeer(outer.Source, useMappings: !(hairpinRules && outer.Source == quoted.Destination));
        var destination = Table.Translate(outer.Destination);
        var mapping = MappingOf(destination);
        var isBalanced = IsBalanced(outer.Destination);

        newQuoted = new(quotedSource.Address, quotedDestination.Address);
        if (!isBalanced && !Serves(destination, mapping, outer.Destination))
            return RefuseDestination(destination, outer.Destination);
        if (outer.Destination != quoted.Source && (isBalanced || IsBalanced(quoted.Source)))
            return Refuse<IPv6Address>(DropReason.MalformedQuote, Culprit.None);
        if (!isBalanced && !quotedSource.Succeeded)
            return Refuse(quotedSource, Culprit.QuotedSource);
        if (!quotedDestination.Succeeded)
            return Refuse(quotedDestination, Culprit.QuotedDestination);

        // Path MTU discovery depends on errors from any router. So source ranges judge the quoted peer, and RFC 7915 §4.1 has even an
        // illegal source translated.
        var newSource = source.Succeeded ? source.Address
            : source.Rule == AddressRule.Reserved && Settings.Prefix is { IsWellKnown: false } prefix ? prefix.Embed(outer.Source)
            : OwnIPv6Source(quotedDestination.Address);
        if (isBalanced)
            return AwaitingPort(newSource);
        if (!Allows(mapping?.SourceRanges, quoted.Destination))
            return Refuse<IPv6Address>(DropReason.SourceNotAllowed, Culprit.QuotedDestination);

        return new()
        {
            Addresses = new(newSource, destination.Address),
            MappingIndex = destination.MappingIndex,
            Step = mapping?.Predecessor is not null && outer.Destination == quoted.Source ? NextStep.ReadPorts : NextStep.Translate,
        };
    }

    public override Admission<IPv4Address> AdmitError(
        in Endpoints<IPv6Address> outer, in Endpoints<IPv6Address> quoted, out Endpoints<IPv4Address> newQuoted) =>
        AdmitError(outer, quoted, backend: null, out newQuoted);

    /// <summary>A balanced address is refused until its port is read, and a single host is admitted until then.</summary>
    internal override Admission<IPv6Address> AdmitByPorts(in IPv4Packet packet, in Admission<IPv6Address> byAddress) =>
        byAddress.IsRefused ? _inbound.AdmitToBalanced(packet, byAddress) : _inbound.AdmitToHost(packet, byAddress);

    /// <summary>A backend's target port leads to the balanced address with no state. Its other ports are left to its own mapping.</summary>
    internal override Admission<IPv4Address> AdmitByPorts(in IPv6Packet packet, in Admission<IPv4Address> byAddress)
    {
        var fields = packet.Fields;
        if (!Ports.AreUsedBy(fields.Protocol) || byAddress.Culprit == Culprit.Destination)
            return byAddress;

        if (!Ports.TryRead(fields, packet.Payload, out var ports))
        {
            if (State.Fragments.Find(DatagramKey.Of(packet)) is not { } first)
                return Refuse<IPv4Address>(DropReason.FirstFragmentMissing, Culprit.None);
            ports = first.Ports;
        }
        else if (fields.MoreFragments)
        {
            State.Fragments.Record(DatagramKey.Of(packet), new(ports));
        }

        var addresses = packet.Addresses;
        if (!_balanced.TryFindBackend(addresses.Source, fields.Protocol, ports.Source, out var backend))
            return byAddress;

        var destination = Table.Translate(addresses.Destination);
        return new()
        {
            Addresses = new(_balanced[backend.MappingIndex].IPv4, destination.Address),
            Port = backend.Port.Port,
            BalancedIndex = backend.MappingIndex,
            Hairpin = IsHairpin(destination),
        };
    }

    internal override Admission<IPv6Address> AdmitError(
        Endpoints<IPv4Address> outer, in IPv4Packet quoted, bool hairpinned, out Endpoints<IPv6Address> newQuoted)
    {
        var admission = AdmitError(outer, quoted.Addresses, hairpinned, out newQuoted);
        if (admission.Step != NextStep.ReadPorts)
            return admission;

        admission = admission.IsRefused ? _inbound.AdmitErrorToBalanced(quoted, admission) : _inbound.AdmitErrorToHost(quoted, admission);
        newQuoted = newQuoted with { Source = admission.Addresses.Destination };
        return admission;
    }

    internal override Admission<IPv4Address> AdmitError(
        in Endpoints<IPv6Address> outer, in IPv6Packet quoted, out Endpoints<IPv4Address> newQuoted)
    {
        var addresses = quoted.Addresses;
        return _hasBalanced && Ports.TryRead(quoted.Fields, quoted.Payload, out var ports) &&
            _balanced.TryFindBackend(addresses.Destination, quoted.Fields.Protocol, ports.Destination, out var backend)
            ? AdmitError(outer, addresses, backend, out newQuoted)
            : AdmitError(outer, addresses, backend: null, out newQuoted);
    }

    private static bool Allows(IPv4PrefixSet? sourceRanges, IPv4Address client) => sourceRanges is null || sourceRanges.Contains(client);

    /// <summary>RFC 7915 §5.1. Of the reserved addresses, only a link-local one can be a router's.</summary>
    private static bool IsIllegalSource(IPv6Address address) => address.High == 0 || address.High >> 56 == 0xFF;

    /// <summary>The refusal of a packet to a balanced address, which stands unless its port leads to a backend.</summary>
    private static Admission<IPv6Address> AwaitingPort(IPv6Address source) => new()
    {
        Drop = DropReason.ClosedPort,
        Culprit = Culprit.Destination,
        Addresses = new(source, default),
        Step = NextStep.ReadPorts,
    };

    private Admission<IPv6Address> AdmitToBalanced(Endpoints<IPv4Address> packet, bool hairpinned)
    {
        // This comes first, so that no error or echo tells a stranger that the address is in use.
        var holder = FirstHolderThatAllows(packet);
        if (holder == MappingTable.NotFound)
            return Refuse<IPv6Address>(DropReason.SourceNotAllowed, Culprit.Source);

        var source = TranslatePeer(packet.Source, useMappings: !UsesHairpinRules(hairpinned));
        if (!source.Succeeded)
            return Refuse(source, Culprit.Source);
        return IsSpoofed(packet.Source, source, hairpinned)
            ? Refuse<IPv6Address>(DropReason.SpoofedSource, Culprit.Source)
            : AwaitingPort(source.Address) with { BalancedIndex = holder };
    }

    private int FirstHolderThatAllows(Endpoints<IPv4Address> packet)
    {
        foreach (var holder in _balanced.HoldersOf(packet.Destination))
        {
            if (Allows(_balanced[holder].SourceRanges, packet.Source))
                return holder;
        }

        return MappingTable.NotFound;
    }

    private Admission<IPv4Address> AdmitHost(in Endpoints<IPv6Address> packet)
    {
        var destination = Table.Translate(packet.Destination);
        if (!destination.Succeeded)
            return Refuse(destination, Culprit.Destination);

        var source = Table.Translate(packet.Source);
        if (!source.Succeeded)
            return Refuse(source, Culprit.Source);

        // RFC 7757 §4.2.2, condition set A. A hairpin gives a source in the prefix back unchanged, so it forges nothing.
        var hairpin = IsHairpin(destination);
        if (!hairpin && !Serves(source, MappingOf(source), source.Address))
            return Refuse<IPv4Address>(DropReason.SpoofedSource, Culprit.Source);

        return new()
        {
            Addresses = new(source.Address, destination.Address),
            MappingIndex = source.MappingIndex,
            Hairpin = hairpin,
        };
    }

    /// <param name="backend">Set if the quoted packet was for a backend's target port.</param>
    private Admission<IPv4Address> AdmitError(
        in Endpoints<IPv6Address> outer, in Endpoints<IPv6Address> quoted, BackendMatch? backend, out Endpoints<IPv4Address> newQuoted)
    {
        var quotedSource = Table.Translate(quoted.Source);
        var quotedDestination = backend is { MappingIndex: var index }
            ? new(AddressRule.Mapping, _balanced[index].IPv4)
            : Table.Translate(quoted.Destination);

        // A backend speaks under the address that the client called, even if it has one of its own.
        var source = outer.Source == quoted.Destination ? quotedDestination : Table.Translate(outer.Source);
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
        if (backend is null && !Serves(quotedDestination, MappingOf(quotedDestination), quotedDestination.Address))
            return Refuse(quotedDestination, Culprit.QuotedDestination);

        return new()
        {
            Addresses = new(source.Succeeded ? source.Address : StandInFor(outer.Source), destination.Address),
            SourceIsStandIn = !source.Succeeded,
            MappingIndex = quotedDestination.MappingIndex,
            BalancedIndex = backend?.MappingIndex ?? MappingTable.NotFound,
            Port = backend?.Port.Port ?? 0,
            // RFC 7757 §4.2.2, condition set B.
            Hairpin = IsHairpin(quotedSource),
        };
    }

    private bool IsBalanced(IPv4Address address) => _hasBalanced && !_balanced.HoldersOf(address).IsEmpty;

    private bool IsBackend(IPv6Address address) => _hasBalanced && _balanced.IsBackend(address);

    private Mapping? MappingOf<T>(in Translated<T> translated) where T : struct =>
        translated.Rule == AddressRule.Mapping ? Table.Mappings[translated.MappingIndex] : null;

    /// <summary>A balanced address stands for no single host, and hides any shorter mapping around it.</summary>
    private Translated<IPv6Address> TranslatePeer(IPv4Address address, bool useMappings) =>
        Table.Translate(address, useMappings && !IsBalanced(address));

    /// <summary>
    /// An intrinsic hairpin never leaves the relay, so a pool's or a balanced address cannot honestly come in from IPv4. It would
    /// reach the server as another server's packet.
    /// </summary>
    private bool IsSpoofed(IPv4Address source, in Translated<IPv6Address> translated, bool hairpinned) =>
        !hairpinned && Settings.Hairpinning == Hairpinning.Intrinsic &&
        ((translated.Rule == AddressRule.Mapping && Settings.IPv4Pools.Contains(source)) || IsBalanced(source));

    /// <summary>Any other IPv4 address would loop as a destination, and be forged as a source.</summary>
    private bool Serves<T>(in Translated<T> translated, Mapping? mapping, IPv4Address address) where T : struct =>
        (mapping is not null && (ServesAllOf(Settings, mapping) || Settings.IPv4Pools.Contains(address))) ||
        (translated.Succeeded && Settings.TranslatableIPv4.Contains(address));

    /// <summary>What the prefix would make of an address matters only if the address was meant to go through it.</summary>
    private Admission<IPv6Address> RefuseDestination(in Translated<IPv6Address> destination, IPv4Address address) =>
        destination.Rule == AddressRule.NonGlobal && !Settings.TranslatableIPv4.Contains(address)
            ? Refuse<IPv6Address>(DropReason.UnmappedDestination, Culprit.Destination)
            : Refuse(destination, Culprit.Destination);

    private bool UsesHairpinRules(bool hairpinned) => hairpinned || Settings.Hairpinning == Hairpinning.Simple;

    private bool IsHairpin(in Translated<IPv4Address> address) =>
        address.Rule == AddressRule.Prefix && Settings.Hairpinning == Hairpinning.Intrinsic &&
        (Table.Mappings.Find(address.Address) != MappingTable.NotFound || IsBalanced(address.Address));
}
