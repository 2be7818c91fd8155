// What translate.c and xdp.c share: the lookups, the headers, and the arithmetic on them.
//
// Each program is compiled twice. STEERS adds balanced mappings and hand-overs, which the verifier would otherwise check for every table.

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

struct traffic { u64 packets, bytes; };

// Arrays with a value for each CPU, which outlive a table: see KernelCounters.cs.
extern const char traffic, xdp_traffic, identifications;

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

INLINE u32 sum_in_ipv4(const struct ipv4_header *header) { return sum_ipv4(swap32(header->source), swap32(header->destination)); }

INLINE u32 sum_in_ipv6(const struct ipv6_header *header) { return sum_ipv6(swap128(&header->source), swap128(&header->destination)); }

INLINE u32 traffic_class_for(u32 old) { return (old & settings.kept_traffic_class) | settings.traffic_class; }

// RFC 7739 §5.3, as IdentificationGenerator.cs does it.
INLINE u16 take_identifications(struct keys *keys, u32 source, u32 destination, u32 protocol, u32 segments) {
  u64 hash = opaque((((u64)source << 32 | destination) ^ settings.secret) * 0x9E3779B97F4A7C15 + (protocol << 16));
  hash += bpf_get_smp_processor_id();
  hash = (hash ^ hash >> 32) * (settings.secret | 1);
  u64 *counter = array_entry(keys, &identifications, (hash >> 32) % IDENTIFICATION_COUNTERS);
  if (!counter)
    return 0;
  *counter += segments;
  return *counter - segments + (hash >> 48);
}

INLINE void count_in(struct keys *keys, const void *counters, u32 series, u32 direction, u32 packets, u32 bytes) {
  struct traffic *passed = array_entry(keys, counters, series * DIRECTIONS + direction);
  if (passed) {
    passed->packets += packets;
    passed->bytes += bytes;
  }
}
