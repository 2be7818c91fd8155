using Siit.Translation.Addresses;
using Siit.Translation.Packets;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.Rules;

/// <summary>
/// Which packets a kind of relay lets through, and with what addresses. Immutable, and shared by all workers. The
/// argument "hairpinned" marks the second pass of an intrinsic hairpin.
/// </summary>
public abstract class AddressRules(TranslationTable table)
{
    public TranslationTable Table { get; } = table;

    public TranslationSettings Settings { get; } = table.Settings;

    /// <summary>Null for a kind of relay that remembers nothing.</summary>
    internal virtual FlowState? State => null;

    public abstract Admission<IPv6Address> Admit(Endpoints<IPv4Address> packet, bool hairpinned);

    public abstract Admission<IPv4Address> Admit(in Endpoints<IPv6Address> packet);

    public abstract Admission<IPv6Address> AdmitError(
        Endpoints<IPv4Address> outer, Endpoints<IPv4Address> quoted, bool hairpinned, out Endpoints<IPv6Address> newQuoted);

    public abstract Admission<IPv4Address> AdmitError(
        in Endpoints<IPv6Address> outer, in Endpoints<IPv6Address> quoted, out Endpoints<IPv4Address> newQuoted);

    /// <summary>The source of an ICMPv4 error that the relay itself sends.</summary>
    public virtual IPv4Address OwnIPv4Source => Settings.IcmpErrorSources[0].Address;

    /// <summary>The source of an ICMPv6 error of the relay's own, or from an IPv4 router that has no translation.</summary>
    /// <param name="unreached">Where the packet in error was going: the last resort.</param>
    public virtual IPv6Address OwnIPv6Source(IPv6Address unreached) =>
        Settings.Icmpv6ErrorSource ??
        (Table.Translate(OwnIPv4Source, useMappings: false) is { Succeeded: true } own ? own.Address : unreached);

    /// <summary>Settles an admission that asked for <see cref="NextStep.ReadPorts"/>. The packet's transport header is whole.</summary>
    internal virtual Admission<IPv6Address> AdmitByPorts(in IPv4Packet packet, in Admission<IPv6Address> byAddress) => byAddress;

    /// <inheritdoc cref="AdmitByPorts(in IPv4Packet, in Admission{IPv6Address})"/>
    internal virtual Admission<IPv4Address> AdmitByPorts(in IPv6Packet packet, in Admission<IPv4Address> byAddress) => byAddress;

    /// <summary>Judges an error by its whole quote, ports included.</summary>
    internal virtual Admission<IPv6Address> AdmitError(
        Endpoints<IPv4Address> outer, in IPv4Packet quoted, bool hairpinned, out Endpoints<IPv6Address> newQuoted) =>
        AdmitError(outer, quoted.Addresses, hairpinned, out newQuoted);

    /// <summary>Judges an error by its whole quote, ports included.</summary>
    internal virtual Admission<IPv4Address> AdmitError(
        in Endpoints<IPv6Address> outer, in IPv6Packet quoted, out Endpoints<IPv4Address> newQuoted) =>
        AdmitError(outer, quoted.Addresses, out newQuoted);

    /// <summary>
    /// RFC 6791 §5 draws from the pool at random. A fixed hash spreads routers as well, and makes each show as the same
    /// address in every probe and through every relay.
    /// </summary>
    protected IPv4Address StandInFor(IPv6Address router)
    {
        const ulong Golden = 0x9E3779B97F4A7C15;
        var pool = Settings.IcmpErrorSources;
        ulong size = 0;
        for (var i = 0; i < pool.Count; i++)
            size += 1UL << pool[i].SuffixLength;

        var place = Math.BigMul((router.High * Golden + router.Low) * Golden, size, out _);
        var index = 0;
        for (; place >= 1UL << pool[index].SuffixLength; index++)
            place -= 1UL << pool[index].SuffixLength;
        return new(pool[index].Address.Bits + (uint)place);
    }

    protected static Admission<T> Refuse<T>(DropReason reason, Culprit culprit) where T : struct =>
        new() { Drop = reason, Culprit = culprit };

    /// <summary>The drop for an address that did not translate, or that needed a mapping and has none.</summary>
    protected static Admission<T> Refuse<T>(in Translated<T> failed, Culprit culprit) where T : struct => Refuse<T>(
        (failed.Rule, culprit) switch
        {
            (AddressRule.Reserved, _) => DropReason.ReservedAddress,
            (AddressRule.Denied, _) => DropReason.DeniedAddress,
            (AddressRule.NonGlobal, _) => DropReason.NonGlobalAddress,
            (_, Culprit.Source) => DropReason.UnmappedSource,
            (_, Culprit.Destination) => DropReason.UnmappedDestination,
            _ => DropReason.UnmappedQuote,
        },
        culprit);
}
