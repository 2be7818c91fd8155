// The kernel fast path: RFC 7915 for whole TCP and UDP packets with no options or extension headers. It runs on the egress of
// a relay's TUN device and hands its result to that device's ingress, so routing and netfilter see what they would on the TUN
// path. It judges nothing: any other packet, and any that is to be dropped, goes on unchanged to the workers.
//
// It is compiled twice. STEERS adds balanced mappings and hand-overs, which the verifier would otherwise check for every table.

#ifndef STEERS
#define STEERS 0
#endif

#include "kernel.h"
#include "settings.h"
#include "directory.h"
#include "addresses.h"
#include "flows.h"
#if STEERS
#include "steering.h"
#endif
#include "endpoints.h"

enum { FALL_THROUGH = TC_ACT_OK };
enum { ETHER_IPV4 = 0x0800, ETHER_IPV6 = 0x86DD, DONT_FRAGMENT = 0x4000, FRAGMENT_BITS = 0x3FFF };
enum { SOURCE_PORT_AT = 0, DESTINATION_PORT_AT = 2 };
enum { TO_IPV6, TO_IPV4, DIRECTIONS };
enum { IDENTIFICATION_COUNTERS = 1024, LONGEST_FRAGMENTABLE_PAYLOAD = 1280 - 40 };

struct ipv4_header {
  u8 version_and_length, traffic_class;
  u16 total_length, identification, flags;
  u8 hop_limit, protocol;
  u16 checksum;
  u32 source, destination;
};

struct ipv6_header {
  u32 version_class_and_label;
  u16 payload_length;
  u8 protocol, hop_limit;
  struct ipv6 source, destination;
};

// Room for a TCP header without options, or for a UDP header.
struct transport_header { u16 fields[10]; };

INLINE u32 source_port_in(const struct transport_header *header) { return swap16(header->fields[0]); }
INLINE u32 destination_port_in(const struct transport_header *header) { return swap16(header->fields[1]); }
INLINE u32 tcp_flags_in(const struct transport_header *header, u32 protocol) { return protocol == TCP ? header->fields[6] >> 8 : 0; }

// The transport header and data that follow the IP header. A super-packet stands for several segments, each with a transport
// header of its own.
struct payload {
  u32 protocol, length, header_length, checksum_at, checksum, has_partial_checksum, segments, longest_segment;
};

struct traffic { u64 packets, bytes; };

// Arrays with a value for each CPU, which outlive a table: see KernelCounters.cs.
extern const char traffic, identifications;

// RFC 1071. Sums are in host order.
INLINE u32 halves_folded(u64 sum) {
  sum = (sum >> 32) + (u32)sum;
  return (sum >> 16) + (u16)sum;
}

INLINE u32 fold(u32 sum) {
  sum = (sum >> 16) + (u16)sum;
  return (sum >> 16) + (u16)sum;
}

INLINE u32 sum_ipv4(u32 source, u32 destination) { return fold(halves_folded((u64)source + destination)); }

INLINE u32 sum_ipv6(struct ipv6 source, struct ipv6 destination) {
  return fold(halves_folded(source.high) + halves_folded(source.low) + halves_folded(destination.high) + halves_folded(destination.low));
}

INLINE struct ipv6 swap128(struct ipv6 address) { return (struct ipv6){swap64(address.high), swap64(address.low)}; }

INLINE u32 sum_in_ipv4(const struct ipv4_header *header) { return sum_ipv4(swap32(header->source), swap32(header->destination)); }

INLINE u32 sum_in_ipv6(const struct ipv6_header *header) { return sum_ipv6(swap128(header->source), swap128(header->destination)); }

INLINE u32 traffic_class_for(u32 old) { return (old & settings.kept_traffic_class) | settings.traffic_class; }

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

// RFC 7739 §5.3, as IdentificationGenerator.cs does it.
INLINE u16 take_identifications(u32 source, u32 destination, const struct payload *payload) {
  u64 hash = (((u64)source << 32 | destination) ^ settings.secret) * 0x9E3779B97F4A7C15 + bpf_get_smp_processor_id();
  hash = (hash ^ hash >> 32 ^ payload->protocol << 16) * (settings.secret | 1);
  u64 *counter = array_entry(&identifications, (hash >> 32) % IDENTIFICATION_COUNTERS);
  if (!counter)
    return 0;
  *counter += payload->segments;
  return *counter - payload->segments + (hash >> 48);
}

INLINE int send(struct packet *packet, u32 series, u32 direction, u32 old_header_length, const struct payload *payload) {
  struct traffic *passed = array_entry(&traffic, series * DIRECTIONS + direction);
  if (passed) {
    passed->packets += payload->segments;
    passed->bytes += old_header_length + payload->length + (payload->segments - 1) * (old_header_length + payload->header_length);
  }

  // A mark would not survive the TUN path either. kube-proxy's would have the packet masqueraded in the other family.
  packet->mark = 0;
  // The card's queue number may be beyond our device's queues. RPS warns of that, and some hosts panic on a warning.
  packet->queue = 0;
  return bpf_redirect(packet->link_index, BPF_F_INGRESS);
}

// RFC 7915 §4.1. The kernel has checked the header's checksum.
INLINE int to_ipv6(struct packet *packet) {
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
  long source_series = to_ipv6_address(swap32(old->source), IPV4_SOURCE, swap32(old->source), &source, &source_flags);
  if (source_series < 0)
    return FALL_THROUGH;
  FORGET(source.high);
  FORGET(source.low);
  FORGET(source_series);

  struct endpoint destination = {0};
  struct flow flow = flow_of(
      old->protocol, swap32(old->source), source_port_in(transport), swap32(old->destination), destination_port_in(transport),
      tcp_flags_in(transport, old->protocol));
  long destination_series = to_ipv6_destination(flow, &destination);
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
  return send(packet, settings.serves_ipv4_side ? source_series : destination_series, TO_IPV6, sizeof *old, &payload);
}

// RFC 7915 §5.1.
INLINE int to_ipv4(struct packet *packet) {
  STACK_BUFFER(struct ipv6_header, old);
  if (bpf_skb_load_bytes(packet, 0, old, sizeof *old) || swap32(old->version_class_and_label) >> 28 != 6 ||
      sizeof *old + swap16(old->payload_length) != packet->length || swap16(old->payload_length) > 0xFFFF - sizeof(struct ipv4_header))
    return FALL_THROUGH;

  STACK_BUFFER(struct transport_header, transport);
  if (!read_transport_header(packet, sizeof *old, old->protocol, transport))
    return FALL_THROUGH;

  u32 source = 0, source_port = 0, destination = 0;
  long destination_series = to_ipv4_address(swap128(old->destination), IPV6_DESTINATION, &destination);
  if (destination_series < 0)
    return FALL_THROUGH;
  FORGET(destination);
  FORGET(destination_series);

  struct endpoint sender = {swap128(old->source), source_port_in(transport)};
  long source_series = to_ipv4_source(sender, old->protocol, &source, &source_port);
  if (source_series < 0)
    return FALL_THROUGH;
  FORGET(source);
  FORGET(source_port);
  FORGET(source_series);

  u32 old_sum = sum_in_ipv6(old), new_sum = sum_ipv4(source, destination);
  struct payload payload = payload_of(packet, sizeof *old, old->protocol, old_sum, transport);
  if (packet->segment_size != 0 && !is_plain_super_packet(packet, &payload))
    return FALL_THROUGH;

  // struct ipv4_header, in whole words, from its 16-bit fields.
  u64 version_and_class = 0x4500 | traffic_class_for((u8)(swap32(old->version_class_and_label) >> 20));
  u64 length = sizeof(struct ipv4_header) + payload.length;
  u64 identification = take_identifications(source, destination, &payload);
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
  return send(packet, settings.serves_ipv4_side ? destination_series : source_series, TO_IPV4, sizeof *old, &payload);
}

// The loader takes the last function for the program.
int translate(struct packet *packet) {
  return packet->ether_type == swap16(ETHER_IPV4) ? to_ipv6(packet)
       : packet->ether_type == swap16(ETHER_IPV6) ? to_ipv4(packet)
       : FALL_THROUGH;
}
