// The kernel fast path: RFC 7915 for whole TCP and UDP packets with no options or extension headers. It runs on the egress of
// a relay's TUN device and hands its result to that device's ingress, so routing and netfilter see what they would on the TUN
// path. It judges nothing: any other packet, and any that is to be dropped, goes on unchanged to the workers.

#include "packets.h"

enum { FALL_THROUGH = TC_ACT_OK };

// The transport header and data that follow the IP header. A super-packet stands for several segments, each with a transport
// header of its own.
struct payload {
  u32 protocol, length, header_length, checksum_at, checksum, has_partial_checksum, segments, longest_segment;
};

// It is cheaper to call this again after the lookups than to keep its result: see kernel.h.
INLINE struct payload payload_of(struct packet *packet, u32 start, u32 protocol, u32 address_sum, const struct transport_header *header) {
  int is_tcp = protocol == TCP;
  u32 length = packet->length - start, size = packet->segment_size;
  u32 header_length = is_tcp ? (u8)header->fields[6] >> 4 << 2 : 8;

  // Both are read, because no load may go through a pointer that a branch chose.
  u32 of_tcp = opaque(header->fields[8]), of_udp = opaque(header->fields[3]);
  u32 checksum = swap16(is_tcp ? of_tcp : of_udp);

  // The kernel does not tell whether a checksum is still to be finished, but an unfinished one is the sum of the pseudo-header.
  u32 is_partial = checksum == fold(address_sum + protocol + length);
  struct payload payload = {protocol, length, header_length, is_tcp ? 16 : 6, checksum, is_partial, 1, length};
  if (size != 0) {
    payload.segments = (length - header_length + size - 1) / size;
    payload.longest_segment = payload.segments > 1 ? header_length + size : length;
  }
  return payload;
}

INLINE int read_transport_header(struct packet *packet, u32 start, u32 protocol, struct transport_header *header) {
  return protocol == TCP ? bpf_skb_load_bytes(packet, start, header, 20) == 0
                         : protocol == UDP && bpf_skb_load_bytes(packet, start, header, 8) == 0 && header->fields[3] != 0;
}

// Whether the kernel can change the family of this super-packet.
INLINE int is_plain_super_packet(struct packet *packet, const struct payload *payload) {
  // Without a partial checksum this is a chain of packets with headers of their own (rx-gro-list).
  if (!payload->has_partial_checksum || payload->length <= payload->header_length)
    return 0;
  // Changing the family would spoil TCP that is to be segmented inside a UDP tunnel. Of UDP super-packets the kernel
  // resizes only such tunnels, so a resize by zero bytes detects them.
  return payload->protocol == TCP || bpf_skb_adjust_room(packet, 0, BPF_ADJ_ROOM_NET, 0) == -ENOTSUPP;
}

// RFC 7915 §4.5 and §5.5, by RFC 1624 §3.
INLINE long adjust_checksum(struct packet *packet, u32 start, const struct payload *payload, u32 old_sum, u32 new_sum) {
  u32 at = start + payload->checksum_at, change = fold((u16)~old_sum + new_sum), is_udp = payload->protocol == UDP;
  if (payload->has_partial_checksum)
    return bpf_l4_csum_replace(packet, at, 0, swap16(change), BPF_F_PSEUDO_HDR | (is_udp ? BPF_F_MARK_MANGLED_0 : 0));

  // bpf_l4_csum_replace would take a tunnel's finished checksum for a partial one, if the packet inside the tunnel has one.
  u64 checksum = swap16(~fold((u16)~payload->checksum + change));
  if (is_udp && checksum == 0)
    checksum = 0xFFFF;
  return bpf_skb_store_bytes(packet, at, &checksum, sizeof(u16), 0);
}

// Call it before adjust_checksum, which finishes the work on a finished checksum.
INLINE long change_port(struct packet *packet, u32 start, u32 port_at, struct payload *payload, u32 old_port, u32 new_port) {
  if (!STEERS || old_port == new_port)
    return 0;
  u64 field = swap16(new_port);
  if (bpf_skb_store_bytes(packet, start + port_at, &field, sizeof(u16), 0))
    return -1;

  u32 change = fold((u16)~old_port + new_port);
  if (!payload->has_partial_checksum) {
    payload->checksum = (u16)~fold((u16)~payload->checksum + change);
    return 0;
  }

  // A partial checksum does not cover the ports, and this call leaves it alone. It is for a finished one that only looks partial.
  u64 flags = payload->protocol == UDP ? BPF_F_MARK_MANGLED_0 : 0;
  return bpf_l4_csum_replace(packet, start + payload->checksum_at, 0, swap16(change), flags);
}

INLINE int send(struct keys *keys, struct packet *packet, u32 series, u32 direction, u32 old_header_length, const struct payload *payload) {
  u32 repeated_headers = (payload->segments - 1) * (old_header_length + payload->header_length);
  count_in(keys, &traffic, series, direction, payload->segments, old_header_length + payload->length + repeated_headers);

  // A mark would not survive the TUN path either. kube-proxy's would have the packet masqueraded in the other family.
  packet->mark = 0;
  // The card's queue number may be beyond our device's queues. RPS warns of that, and some hosts panic on a warning.
  packet->queue = 0;
  return bpf_redirect(packet->link_index, BPF_F_INGRESS);
}

// RFC 7915 §4.1. The kernel has checked the header's checksum.
INLINE int to_ipv6(struct keys *keys, struct packet *packet) {
  STACK_BUFFER(struct ipv4_header, old);
  if (bpf_skb_load_bytes(packet, 0, old, sizeof *old) || old->version_and_length != 0x45 ||
      swap16(old->total_length) != packet->length || swap16(old->flags) & FRAGMENT_BITS)
    return FALL_THROUGH;

  STACK_BUFFER(struct transport_header, transport);
  if (!read_transport_header(packet, sizeof *old, old->protocol, transport))
    return FALL_THROUGH;
  struct payload payload = payload_of(packet, sizeof *old, old->protocol, sum_in_ipv4(old), transport);
  if (!(swap16(old->flags) & DONT_FRAGMENT) && sizeof(struct ipv6_header) + payload.longest_segment > settings.lowest_ipv6_mtu)
    return FALL_THROUGH;
  if (packet->segment_size != 0 && !is_plain_super_packet(packet, &payload))
    return FALL_THROUGH;

  struct ipv6 source = {0};
  u32 source_flags;
  long source_series = to_ipv6_address(keys, swap32(old->source), IPV4_SOURCE, 0, &source, &source_flags);
  if (source_series < 0)
    return FALL_THROUGH;
  FORGET(source.high);
  FORGET(source.low);
  FORGET(source_series);

  struct endpoint destination = {0};
  struct flow flow = flow_of(
      old->protocol, swap32(old->source), source_port_in(transport), swap32(old->destination), destination_port_in(transport),
      tcp_flags_in(transport, old->protocol));
  long destination_series = to_ipv6_destination(keys, &flow, &destination);
  if (destination_series < 0)
    return FALL_THROUGH;
  FORGET(destination.address.high);
  FORGET(destination.address.low);
  FORGET(destination.port);
  FORGET(destination_series);
  u32 old_sum = sum_in_ipv4(old);
  payload = payload_of(packet, sizeof *old, old->protocol, old_sum, transport);

  // struct ipv6_header, in whole words.
  u64 version_class_and_label = 6 << 28 | traffic_class_for(old->traffic_class) << 20;
  u64 new[] = {
      swap64(version_class_and_label << 32 | payload.length << 16 | old->protocol << 8 | old->hop_limit),
      swap64(source.high), swap64(source.low),
      swap64(destination.address.high), swap64(destination.address.low),
  };
  if (bpf_skb_change_proto(packet, swap16(ETHER_IPV6), 0))
    return FALL_THROUGH;
  if (bpf_skb_store_bytes(packet, 0, &new, sizeof new, 0) ||
      change_port(packet, sizeof new, DESTINATION_PORT_AT, &payload, destination_port_in(transport), destination.port) ||
      adjust_checksum(packet, sizeof new, &payload, old_sum, sum_ipv6(source, destination.address)))
    return TC_ACT_SHOT;
  return send(keys, packet, settings.serves_ipv4_side ? source_series : destination_series, TO_IPV6, sizeof *old, &payload);
}

// Whether this is a TCP super-packet that is too long for IPv4's length field, and that the kernel can forward all the same (BIG TCP).
// Until Linux 7.0 its length is in a Jumbo Payload option (RFC 2675 §2), which its segments would not have. That is taken out.
INLINE int takes_big_tcp(struct packet *packet, struct ipv6_header *header) {
  enum { HOP_BY_HOP = 0, JUMBO_LENGTH = 8, JUMBO_BEFORE_TCP = 0x0600C204 };
  u32 stated = swap16(header->payload_length);
  if (!settings.has_big_ipv4 || packet->segment_size == 0 || packet->length <= 0xFFFF + sizeof *header - sizeof(struct ipv4_header) ||
      (stated != 0 && sizeof *header + stated != packet->length))
    return 0;
  if (header->protocol != HOP_BY_HOP)
    return header->protocol == TCP;

  u64 option = 0, next_header = TCP;
  return bpf_skb_load_bytes(packet, sizeof *header, &option, sizeof option) == 0 && swap32(option) == JUMBO_BEFORE_TCP && stated == 0 &&
         bpf_skb_adjust_room(packet, -JUMBO_LENGTH, BPF_ADJ_ROOM_NET, BPF_F_ADJ_ROOM_FIXED_GSO) == 0 &&
         bpf_skb_store_bytes(packet, __builtin_offsetof(struct ipv6_header, protocol), &next_header, 1, 0) == 0 &&
         bpf_skb_load_bytes(packet, 0, header, sizeof *header) == 0;
}

// RFC 7915 §5.1.
INLINE int to_ipv4(struct keys *keys, struct packet *packet) {
  STACK_BUFFER(struct ipv6_header, old);
  if (bpf_skb_load_bytes(packet, 0, old, sizeof *old) || swap32(old->version_class_and_label) >> 28 != 6)
    return FALL_THROUGH;
  u32 stated = swap16(old->payload_length);
  if (__builtin_expect(sizeof *old + stated != packet->length || stated > 0xFFFF - sizeof(struct ipv4_header), 0) &&
      !takes_big_tcp(packet, old))
    return FALL_THROUGH;

  STACK_BUFFER(struct transport_header, transport);
  if (!read_transport_header(packet, sizeof *old, old->protocol, transport))
    return FALL_THROUGH;

  u32 source = 0, source_port = 0, destination = 0;
  long destination_series = to_ipv4_address(keys, &old->destination, IPV6_DESTINATION, &destination);
  if (destination_series < 0)
    return FALL_THROUGH;
  FORGET(destination);
  FORGET(destination_series);

  source_port = source_port_in(transport);
  long source_series = to_ipv4_source(keys, &old->source, old->protocol, &source, &source_port);
  if (source_series < 0)
    return FALL_THROUGH;
  FORGET(source);
  FORGET(source_port);
  FORGET(source_series);

  u32 old_sum = sum_in_ipv6(old), new_sum = sum_ipv4(source, destination);
  struct payload payload = payload_of(packet, sizeof *old, old->protocol, old_sum, transport);
  if (packet->segment_size != 0 && !is_plain_super_packet(packet, &payload))
    return FALL_THROUGH;

  // struct ipv4_header, in whole words, from its 16-bit fields. BIG TCP has the length 0.
  u64 version_and_class = 0x4500 | traffic_class_for((u8)(swap32(old->version_class_and_label) >> 20));
  u64 length = sizeof(struct ipv4_header) + payload.length;
  length &= ones_if_negative(length - 0x10000);
  u64 identification = take_identifications(keys, source, destination, payload.protocol, payload.segments);
  u64 flags = payload.longest_segment > LONGEST_FRAGMENTABLE_PAYLOAD ? DONT_FRAGMENT : 0;
  u64 limit_and_protocol = old->hop_limit << 8 | old->protocol;
  u64 checksum = (u16)~fold(version_and_class + length + identification + flags + limit_and_protocol + new_sum);
  u64 new[] = {
      swap64(version_and_class << 48 | length << 32 | identification << 16 | flags),
      swap64(limit_and_protocol << 48 | checksum << 32 | source),
      swap32(destination),
  };
  if (bpf_skb_change_proto(packet, swap16(ETHER_IPV4), 0))
    return FALL_THROUGH;
  if (bpf_skb_store_bytes(packet, 0, &new, sizeof(struct ipv4_header), 0) ||
      change_port(packet, sizeof(struct ipv4_header), SOURCE_PORT_AT, &payload, source_port_in(transport), source_port) ||
      adjust_checksum(packet, sizeof(struct ipv4_header), &payload, old_sum, new_sum))
    return TC_ACT_SHOT;
  return send(keys, packet, settings.serves_ipv4_side ? destination_series : source_series, TO_IPV4, sizeof *old, &payload);
}

// The loader takes the last function for the program.
int translate(struct packet *packet) {
  STACK_KEYS;
  return packet->ether_type == swap16(ETHER_IPV4) ? to_ipv6(keys, packet)
       : packet->ether_type == swap16(ETHER_IPV6) ? to_ipv4(keys, packet)
       : FALL_THROUGH;
}
