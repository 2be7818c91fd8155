namespace Siit.Translation.Packets;

/// <param name="Name">The "reason" label of the drop counter.</param>
/// <param name="Cause">What was wrong with the packet.</param>
/// <param name="Cure">What an operator can do about it.</param>
public sealed record DropText(string Name, string Cause, string Cure);

/// <summary>The words for each <see cref="DropReason"/>.</summary>
public static class DropReasons
{
    private const string FindSender = "Nothing to change on the relay. If it goes on, look at the sender.";

    public static IReadOnlyList<DropReason> All { get; } = Enum.GetValues<DropReason>()[1..];

    public static DropText Text(this DropReason reason) => reason switch
    {
        DropReason.MalformedHeader => new("malformed_header", "the IP header is cut short or contradicts itself", FindSender),
        DropReason.BadHeaderChecksum => new("bad_header_checksum", "the IPv4 header checksum is wrong", FindSender),
        DropReason.MalformedTransport => new(
            "malformed_transport", "the TCP, UDP or ICMP header is cut short or contradicts itself", FindSender),
        DropReason.BadOffload => new(
            "bad_offload", "the offload header does not fit the packet",
            "Turn receive offloads off on the incoming link (ethtool -K LINK gro off lro off)."),
        DropReason.TooBig => new("too_big", "it would be longer than an IP packet can be", FindSender),
        DropReason.HopLimitExceeded => new(
            "hop_limit_exceeded", "its hop limit ran out", "Normal for traceroute. Otherwise look for a routing loop."),
        DropReason.SourceRoute => new(
            "source_route", "it has an unexpired IPv4 source route", "Source routes cannot be translated: send without one."),
        DropReason.RoutingHeader => new(
            "routing_header", "its Routing header has segments left", "End the segment list before the relay."),
        DropReason.HeaderAfterFragment => new(
            "header_after_fragment", "an extension header follows its Fragment Header",
            "Send without the extension header, or in packets that need no fragmenting."),
        DropReason.ForeignProtocol => new(
            "foreign_protocol", "its protocol has no meaning in the other family, or would pose as one of its headers",
            FindSender),
        DropReason.UdpZeroChecksum => new(
            "udp_zero_checksum", "it is UDP without a checksum", "Set udpZeroChecksum to Compute or Forward."),
        DropReason.UdpZeroChecksumFragment => new(
            "udp_zero_checksum_fragment", "it is the first fragment of UDP without a checksum, which cannot be computed",
            "Have the sender use checksums, or set udpZeroChecksum to Forward if the receiver accepts none."),
        DropReason.FragmentedIcmp => new(
            "fragmented_icmp", "it is a fragment of an ICMP message, whose checksum cannot be translated",
            "Ping with a size that fits in one packet."),
        DropReason.UntranslatableIcmp => new(
            "untranslatable_icmp", "its ICMP type, code or pointer has no counterpart in the other family", FindSender),
        DropReason.BadIcmpChecksum => new("bad_icmp_checksum", "it is an ICMP message with a wrong checksum", FindSender),
        DropReason.MalformedQuote => new(
            "malformed_quote", "it is an ICMP error that quotes no whole, translatable IP header", FindSender),
        DropReason.NestedIcmpError => new("nested_icmp_error", "it is an ICMP error about an ICMP error", FindSender),
        DropReason.UnmappedSource => new(
            "unmapped_source", "its source has no mapping",
            "Map that address, or have the host send from the address that is mapped. IPv4 clients need a prefix. " +
            "A node's address means that the node masquerades its pods: run `siit doctor` there, or exempt the prefix " +
            "(Cilium: enableIPv6Masquerade=false; Calico: a disabled IPPool that covers the prefix)."),
        DropReason.UnmappedDestination => new(
            "unmapped_destination", "its destination has no mapping",
            "Normal for scans of unused pool addresses. Otherwise map that address, or list it in translatableIPv4."),
        DropReason.UnmappedQuote => new(
            "unmapped_quote", "it is an ICMP error about an address that has no translation",
            "Normal just after a mapping is removed. Otherwise check that all relays hold the same table."),
        DropReason.SpoofedSource => new(
            "spoofed_source", "its source belongs on the other side of the relay",
            "Look for a forged source or a routing loop. A host with an address inside the prefix needs translatableIPv4."),
        DropReason.ReservedAddress => new(
            "reserved_address", "an address is multicast, loopback, link-local or otherwise reserved",
            "Only unicast between routable addresses is translated."),
        DropReason.DeniedAddress => new(
            "denied_address", "an address is listed in denyIPv4", "Take it out of denyIPv4 if it should pass."),
        DropReason.NonGlobalAddress => new(
            "non_global_address", "64:ff9b::/96 may not hold a private or documentation address",
            "Use a prefix of your own or one in 64:ff9b:1::/48, or set allowNonGlobalIPv4."),
        DropReason.NullRoute => new(
            "null_route", "it is for an unused part of this 6rd node's own delegated prefix",
            "Normal for scans. Otherwise give that subnet to an interface, or add a route to it."),
        DropReason.ForeignDestination => new(
            "foreign_destination", "it left the 6rd tunnel for an address outside this site's delegated prefix",
            "Check that the sender has the same prefix and ipv4Prefix."),
        DropReason.OverTunnelMtu => new(
            "over_tunnel_mtu", "it is longer than the 6rd tunnel's MTU",
            "Normal for path MTU discovery: the sender is told. Raise mtu if the IPv4 network has room."),
        DropReason.NotTunnelled => new(
            "not_tunnelled", "it was sent to the 6rd relay's address, but is neither protocol 41 nor a ping", FindSender),
        DropReason.ReassemblyFailed => new(
            "reassembly_failed", "the IPv4 fragments of a tunnelled packet overlapped, or did not all arrive",
            "Lower mtu to 20 below the IPv4 network's, so that nothing is fragmented."),
        DropReason.Congested => new(
            "congested", "its tunnel header was marked as congested, and its sender does not use ECN",
            "Look for a full link in the IPv4 network."),
        DropReason.WriteFailed => new(
            "write_failed", "the kernel refused the translated packet", "Check that the device is up and that memory is free."),
        DropReason.QueueFull => new(
            "queue_full", "packets came faster than the workers could take them", "Give the relay more CPU, or add relays."),
        DropReason.BacklogFull => new(
            "backlog_full", "the kernel's queue of received packets had no room for the translated packet",
            "Raise net.core.netdev_max_backlog, spread the card's queues over more CPUs, or add relays."),
        DropReason.SourceNotAllowed => new(
            "source_not_allowed", "its IPv4 client is outside the mapping's source ranges",
            "Normal for scans. Otherwise add the client to sourceRanges, or to the Service's loadBalancerSourceRanges."),
        DropReason.NoBackend => new(
            "no_backend", "its port of a balanced address has no backend that serves",
            "Check that the Service has ready pods, and that the mapping's status lists them."),
        DropReason.ClosedPort => new(
            "closed_port", "no mapping holds its protocol and port on a balanced address",
            "Normal for scans. Otherwise add the port to the mapping or the Service."),
        DropReason.ShadowedPort => new(
            "shadowed_port", "it is for a backend's own address on a target port, whose replies leave from the balanced address",
            "Connect to the balanced address, or have the host listen on a second port."),
        DropReason.FirstFragmentMissing => new(
            "first_fragment_missing", "it is a later fragment that needs the first one's ports, and the first did not come in time",
            "Look for loss, or for a router that sends the fragments of one packet to different relays."),
        DropReason.PingLimitExceeded => new(
            "ping_limit_exceeded", "it is a ping for a balanced address, past the rate at which the relay answers", FindSender),
        _ => throw new ArgumentOutOfRangeException(nameof(reason), reason, "not a reason for a drop"),
    };
}
