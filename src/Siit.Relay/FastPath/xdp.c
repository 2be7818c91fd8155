// The XDP path: translate.c's work, done as a frame arrives on a link, for packets whose next hop is on such a link too. It judges
// nothing: any other frame goes on unchanged to the kernel, and so to translate.c or the workers.

#include "packets.h"
#include "network.h"

enum { ETHER_VLAN = 0x8100, VLAN_BITS = 0xFFF, TAG_LENGTH = 4, ETHERNET_LENGTH = 14 };
enum { GROWTH = sizeof(struct ipv6_header) - sizeof(struct ipv4_header), UDP_LENGTH = 8, TCP_LENGTH = 20 };

// Ethernet pads its payload to 46 bytes, and a switch that takes a tag off may pad it again.
enum { LONGEST_PADDED = 46 + TAG_LENGTH };

// While a packet is translated, its frame is lengthened at the front by this. Stores there have no speculation barriers, unlike those
// to the stack (see kernel.h). Every driver leaves at least 150 bytes of room.
//
//   | struct work | room to grow | Ethernet header, and any tag | IP header | transport header | ...
struct work {
  struct keys keys;
  struct flow flow;
  struct ipv6 source;
  struct endpoint destination;
  u64 hop, source_links;
  u32 series, length, source_port, old_sum;
};

// The packet starts at this distance from the work, whether it came with a tag or not.
enum { PACKET_AT = sizeof(struct work) + GROWTH + ETHERNET_LENGTH + TAG_LENGTH };
_Static_assert(PACKET_AT - ETHERNET_LENGTH <= 150, "headroom");

// A new pointer into a frame. Nothing that an earlier call checked holds for it.
INLINE void *start_of(struct frame *frame) { return (void *)(u64) * (volatile u32 *)&frame->start; }

INLINE int reaches(struct frame *frame, const void *last) { return last <= (void *)(u64) * (volatile u32 *)&frame->end; }

// Reads and writes at any alignment.
INLINE u64 load64(const void *at) { return *(const volatile u64 *)at; }
INLINE u64 load32(const void *at) { return *(const volatile u32 *)at; }
INLINE void store64(void *at, u64 word) { *(volatile u64 *)at = word; }
INLINE void store32(void *at, u32 word) { *(volatile u32 *)at = word; }
INLINE void store16(void *at, u16 word) { *(volatile u16 *)at = word; }

// RFC 1071 §2(B): the sum does not depend on the order of the bytes.
INLINE u64 halves_at(const void *at) { return load32(at) + load32(at + 4); }
INLINE u32 finished(u64 sum) { return swap16(fold(halves_folded(sum))); }
INLINE u32 sum_of_ipv4_addresses(const struct ipv4_header *header) { return finished(halves_at(&header->source)); }

INLINE u32 sum_of_ipv4_header(const void *header) {
  return finished(opaque(halves_at(header)) + halves_at(header + 8) + load32(header + 16));
}

INLINE u32 sum_of_ipv6_addresses(const struct ipv6_header *header) {
  u64 sum = opaque(halves_at(&header->source.high));
  sum = opaque(sum + halves_at(&header->source.low));
  sum = opaque(sum + halves_at(&header->destination.high));
  return finished(sum + halves_at(&header->destination.low));
}

// Whether this is TCP, or UDP with a checksum, that XDP can take. The first 8 bytes of the header must be in the frame.
INLINE int read_transport(
    struct frame *frame, const struct transport_header *header, u32 protocol, u32 length, u32 address_sum, u32 *flags) {
  u32 checksum = header->fields[3];
  *flags = 0;
  if (protocol == TCP) {
    if (length < TCP_LENGTH || !reaches(frame, (void *)header + TCP_LENGTH))
      return 0;
    checksum = header->fields[8];
    *flags = tcp_flags_in(header, TCP);
  } else if (protocol != UDP || length < UDP_LENGTH || checksum == 0) {
    return 0;
  }

  // A veth's or a virtio device's peer can leave a checksum to be finished. A frame that XDP sends on would never have that done.
  return swap16(checksum) != fold(address_sum + protocol + length);
}

// RFC 7915 §4.5 and §5.5, by RFC 1624 §3. The sums are of the addresses and the port that change.
INLINE void adjust_checksum(struct frame *frame, struct transport_header *header, u32 protocol, u32 old_sum, u32 new_sum) {
  u32 change = fold((u16)~fold(old_sum) + new_sum);
  if (protocol == UDP) {
    u16 checksum = ~fold((u16)~swap16(header->fields[3]) + change);
    store16(&header->fields[3], checksum ? swap16(checksum) : 0xFFFF);
  } else if (reaches(frame, (void *)header + TCP_LENGTH)) {
    store16(&header->fields[8], swap16(~fold((u16)~swap16(header->fields[8]) + change)));
  }
}

// Writes the Ethernet header before the translated packet, cuts off all else, and sends the frame.
INLINE int send(struct frame *frame, struct work *work, int packet_at, u32 padding, u16 ether_type) {
  const volatile struct link *link = link_of(work->hop);
  u64 vlan = link->vlan, source = link->address;
  u64 first = address_in(work->hop) | source << 48;
  void *packet = (void *)work + packet_at;
  int start = packet_at - ETHERNET_LENGTH;
  store16(packet - 2, swap16(ether_type));
  if (__builtin_expect(vlan != 0, 0)) {
    start -= TAG_LENGTH;
    store32(packet - 6, swap32(ETHER_VLAN << 16 | vlan));
    store32(packet - 10, source >> 16);
    store64(packet - 18, first);
    // Or clang would share the stores of both branches, through an offset that the verifier refuses.
    asm volatile("# tagged");
  } else {
    store32(packet - 6, source >> 16);
    store64(packet - 14, first);
  }
  if (bpf_xdp_adjust_head(frame, start) || (padding != 0 && bpf_xdp_adjust_tail(frame, -padding)))
    return XDP_DROP;
  u32 index = link->index;
  return index == frame->link_index && link->returns_frames ? XDP_TX : bpf_redirect(index, 0);
}

// RFC 7915 §4.1.
INLINE int to_ipv6(struct frame *frame, struct work *work) {
  struct keys *keys = &work->keys;
  struct ipv4_header *old = (void *)work + PACKET_AT;
  struct transport_header *header = (void *)(old + 1);
  if (!reaches(frame, (void *)header + UDP_LENGTH))
    return XDP_PASS;

  u32 length = swap16(old->total_length), tcp_flags, source_flags;
  if (old->version_and_length != 0x45 || sum_of_ipv4_header(old) != 0xFFFF || old->hop_limit <= 1 || length < sizeof *old ||
      (length != work->length && (length > work->length || work->length > LONGEST_PADDED)))
    return XDP_PASS;
  if (swap16(old->flags) & FRAGMENT_BITS || (!(swap16(old->flags) & DONT_FRAGMENT) && length + GROWTH > settings.lowest_ipv6_mtu))
    return XDP_PASS;
  if (!read_transport(frame, header, old->protocol, length - sizeof *old, sum_of_ipv4_addresses(old), &tcp_flags))
    return XDP_PASS;
  work->flow = flow_of(
      old->protocol, swap32(old->source), source_port_in(header), swap32(old->destination), destination_port_in(header), tcp_flags);
  reread();

  if (!is_current() || !leads_into_relay(keys, &work->flow) || !passes_reverse_path_filter(keys, &work->flow, &work->source_links))
    return XDP_PASS;
  if (to_ipv6_address(keys, work->flow.client, IPV4_SOURCE, 0, &work->source, &source_flags) < 0)
    return XDP_PASS;
  reread();
  if (!is_plain_ipv6_source(keys, &work->source))
    return XDP_PASS;

  long series = to_ipv6_destination(keys, &work->flow, &work->destination);
  if (series < 0)
    return XDP_PASS;
  work->series = series;
  reread();

  const struct way *way = longest_ipv6_match(keys, &ipv6_ways, copy128(&work->destination.address));
  work->hop = hop_on(way, IPV6, swap16(old->total_length) + GROWTH, &work->flow);
  if (!work->hop)
    return XDP_PASS;
  count_in(keys, &xdp_traffic, work->series, TO_IPV6, 1, swap16(old->total_length));

  struct ipv6_header *new = (void *)old - GROWTH;
  work->old_sum = sum_of_ipv4_addresses(old) + destination_port_in(header);
  reread();
  u64 protocol = old->protocol;
  u64 version_class_and_label = 6 << 28 | traffic_class_for(old->traffic_class) << 20;
  u64 payload_length = swap16(old->total_length) - sizeof *old;
  store64(new, swap64(version_class_and_label << 32 | payload_length << 16 | protocol << 8 | (old->hop_limit - 1)));
  new->source = swap128(&work->source);
  new->destination = swap128(&work->destination.address);
  header->fields[1] = swap16(work->destination.port);
  reread();
  adjust_checksum(frame, header, new->protocol, work->old_sum, sum_of_ipv6_addresses(new) + destination_port_in(header));
  return send(frame, work, PACKET_AT - GROWTH, work->length - sizeof *old - swap16(new->payload_length), ETHER_IPV6);
}

// RFC 7915 §5.1.
INLINE int to_ipv4(struct frame *frame, struct work *work) {
  struct keys *keys = &work->keys;
  struct ipv6_header *old = (void *)work + PACKET_AT;
  struct transport_header *header = (void *)(old + 1);
  u32 tcp_flags;
  if (!reaches(frame, (void *)header + UDP_LENGTH))
    return XDP_PASS;

  if (swap32(old->version_class_and_label) >> 28 != 6 || old->hop_limit <= 1 ||
      sizeof *old + swap16(old->payload_length) != work->length ||
      !read_transport(frame, header, old->protocol, swap16(old->payload_length), sum_of_ipv6_addresses(old), &tcp_flags))
    return XDP_PASS;

  work->source = swap128(&old->source);
  if (!is_current() || !is_for_ipv6_relay(keys, &old->destination) || !is_plain_ipv6_source(keys, &work->source) ||
      to_ipv4_address(keys, &old->destination, IPV6_DESTINATION, &work->flow.client) < 0)
    return XDP_PASS;
  reread();

  work->source_port = source_port_in(header);
  long series = to_ipv4_source(keys, &old->source, old->protocol, &work->flow.address, &work->source_port);
  if (series < 0)
    return XDP_PASS;
  work->series = series;
  reread();
  if (!leads_into_relay(keys, &work->flow) || !is_plain_ipv4_source(keys, work->flow.address))
    return XDP_PASS;

  work->flow = flow_of(old->protocol, work->flow.client, destination_port_in(header), work->flow.address, work->source_port, 0);
  const struct way *way = longest_ipv4_match(keys, &ipv4_ways, work->flow.client);
  work->hop = hop_on(way, IPV4, work->length - GROWTH, &work->flow);
  if (!work->hop)
    return XDP_PASS;
  count_in(keys, &xdp_traffic, work->series, TO_IPV4, 1, work->length);

  // struct ipv4_header, in whole words, from its 16-bit fields.
  u64 identification = take_identifications(keys, work->flow.address, work->flow.client, old->protocol, 1);
  work->old_sum = sum_of_ipv6_addresses(old) + source_port_in(header);
  reread();
  u64 version_and_class = 0x4500 | traffic_class_for((u8)(swap32(old->version_class_and_label) >> 20));
  u64 flags = swap16(old->payload_length) > LONGEST_FRAGMENTABLE_PAYLOAD ? DONT_FRAGMENT : 0;
  struct ipv4_header *new = (void *)old + GROWTH;
  store64(new, swap64(version_and_class << 48 | (u64)(work->length - GROWTH) << 32 | identification << 16 | flags));
  store32(&new->hop_limit, (old->hop_limit - 1) | old->protocol << 8);
  store64(&new->source, swap64((u64)work->flow.address << 32 | work->flow.client));
  reread();
  store16(&new->checksum, swap16(~sum_of_ipv4_header(new)));
  header->fields[0] = swap16(work->source_port);
  reread();
  adjust_checksum(frame, header, new->protocol, work->old_sum, sum_of_ipv4_addresses(new) + source_port_in(header));
  return send(frame, work, PACKET_AT + GROWTH, 0, ETHER_IPV4);
}

// The family of a packet whose destination may be routed to the relay, or 0. This is all that most other traffic costs.
INLINE u64 family_to_take(struct frame *frame, const u16 *ether_type) {
  const struct ipv4_header *ipv4 = (void *)(ether_type + 1);
  const struct ipv6_header *ipv6 = (void *)(ether_type + 1);
  if (*ether_type == swap16(ETHER_IPV4))
    return reaches(frame, ipv4 + 1) && may_be_for_ipv4_relay(swap32(ipv4->destination)) ? IPV4 : 0;
  if (*ether_type == swap16(ETHER_IPV6))
    return reaches(frame, ipv6 + 1) && may_be_for_ipv6_relay(swap128(&ipv6->destination)) ? IPV6 : 0;
  return 0;
}

// The loader takes the last function for the program.
int translate(struct frame *frame) {
  const u16 *ethernet = start_of(frame);
  if (!reaches(frame, (void *)ethernet + ETHERNET_LENGTH + TAG_LENGTH))
    return XDP_PASS;

  u64 family, vlan = 0, receiver = address_in(load64(ethernet));
  if (ethernet[6] == swap16(ETHER_VLAN)) {
    vlan = swap16(ethernet[7]) & VLAN_BITS;
    family = vlan ? family_to_take(frame, &ethernet[8]) : 0;
  } else {
    family = family_to_take(frame, &ethernet[6]);
  }
  if (__builtin_expect(!family, 1))
    return XDP_PASS;

  u64 key = (u64)frame->link_index << 16 | vlan;
  const volatile struct arrival *arrival = arrival_at(key);
  if (arrival->key != key || arrival->address != receiver)
    return XDP_PASS;
  family &= arrival->families;
  if (!family)
    return XDP_PASS;

  int room = PACKET_AT - ETHERNET_LENGTH - (vlan ? TAG_LENGTH : 0);
  if (bpf_xdp_adjust_head(frame, -room))
    return XDP_PASS;
  u64 length = bpf_xdp_get_buff_len(frame) - PACKET_AT;
  struct work *work = start_of(frame);
  int verdict = XDP_PASS;
  if (reaches(frame, work + 1)) {
    work->length = length;
    work->source_links = arrival->source_links;
    verdict = family == IPV4 ? to_ipv6(frame, work) : to_ipv4(frame, work);
  }
  if (verdict == XDP_PASS)
    bpf_xdp_adjust_head(frame, room);
  return verdict;
}
